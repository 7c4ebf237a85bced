# Exports the sink, runs the bench in Icarus, and judges the pins and the lane that it dumped.
HERE := $(dir $(abspath $(firstword $(MAKEFILE_LIST))))
EDP_SINK ?= edp-sink
# lane_source.v has this panel's timing built in.
PANEL := $(HERE)../small-panel.toml
OUT ?= out

check:
	$(EDP_SINK) export --panel $(PANEL) --sideband --clock-hz 20000000 --out $(OUT)
	iverilog -o $(OUT)/bench $(HERE)bench.v $(HERE)lane_source.v $(OUT)/edp_sink.v
	cd $(OUT) && vvp bench
	$(EDP_SINK) check --panel $(PANEL) $(OUT)/pins.vcd --out $(OUT)/pins
	$(EDP_SINK) replay --panel $(PANEL) --lanes 1 --rate 1.62 $(OUT)/lane.u16 --out $(OUT)/lane

.PHONY: check
