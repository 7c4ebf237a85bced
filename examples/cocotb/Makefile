# Exports the panel's model, runs the cocotb test around it in Icarus, and checks its record.
HERE := $(dir $(abspath $(firstword $(MAKEFILE_LIST))))
EDP_SINK ?= edp-sink
PANEL ?= $(HERE)../small-panel.toml
OUT ?= out

check:
	$(EDP_SINK) export --panel $(PANEL) --model --out $(OUT)
	python3 -B $(HERE)test_source.py $(OUT); status=$$?; \
	$(EDP_SINK) check $(OUT)/edp_panel.rec --out $(OUT) && exit $$status

.PHONY: check
