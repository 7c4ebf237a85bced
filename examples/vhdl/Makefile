# GHDL runs no Verilog, so it turns the source into Verilog, which goes into the bench of ../verilog.
# translate.py runs it, and fixes the faults of its Verilog.
HERE := $(dir $(abspath $(firstword $(MAKEFILE_LIST))))
EDP_SINK ?= edp-sink
PANEL ?= $(HERE)../small-panel.toml
OUT ?= out

check:
	mkdir -p $(OUT)
	python3 -B $(HERE)translate.py source $(wildcard $(HERE)*.vhd) > $(OUT)/source.v
	$(EDP_SINK) sim --panel $(PANEL) --top bench $(HERE)../verilog/bench.v $(OUT)/source.v --out $(OUT)

.PHONY: check
