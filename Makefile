# ffmvd's entry points. The work is done by ffbuild/ and by upstream's own makefiles.

BUILD ?= build
DATA  ?= ../shared/data
JOBS  ?= $(shell nproc)
ifeq ($(filter -j%,$(MAKEFLAGS)),)
MAKEFLAGS += -j$(JOBS)
endif
MAKEFLAGS += --no-print-directory

FATE_SET ?= fate-mvd $(if $(GEN),,fate-mvd-upstream)
PYTHON   ?= $(firstword $(wildcard /usr/bin/python3) python3)
PACKAGES  = ffbuild/packages.sh $(file <$(BUILD)/configured)

all: x264 x265
	+@ffbuild/compile.sh $(BUILD) ffmpeg all
	@mkdir -p $(BUILD)/bin
	@for p in ffmpeg ffprobe ffmvd; do \
	    test ! -e $(BUILD)/obj/ffmpeg/$$p || ln -sf ../obj/ffmpeg/$$p $(BUILD)/bin/; done

$(BUILD)/configured:
	./configure --build-dir=$(BUILD)

sources: $(BUILD)/configured
	@ffbuild/tree.sh sync $(BUILD)

x264 x265: sources
	+@ffbuild/compile.sh $(BUILD) $@

demo: all
	@tests/demo.sh $(BUILD)/bin $(BUILD)/demo

check: fate stock
	@$(PACKAGES) test
	@BUILD=$(BUILD) DATA=$(DATA) $(PYTHON) -B tests/cli/run.py $(TESTS)

# GEN=1 rewrites our reference files.
fate: all
	+@ffbuild/compile.sh $(BUILD) ffmpeg -k $(FATE_SET) libavcodec/tests/mvd_hints libavfilter/tests/mvd_cost
	@echo "FATE: $$(grep -c '^TEST' $(BUILD)/log/ffmpeg.log) tests passed"

stock: $(BUILD)/configured
	+@tests/stock.sh $(BUILD)

lint: all
	@$(PACKAGES) lint
	@tests/lint.sh $(BUILD)

bench: all
	@if test -d $(DATA); then \
	    $(BUILD)/bin/ffmvd bench tests/bench/scenes.txt --data $(DATA) $(BENCH); \
	else echo "skipped: no test data in $(DATA); pass DATA=DIR"; fi

refresh:
	@ffbuild/tree.sh refresh $(BUILD) $(PATCH)

clean:
	rm -rf $(addprefix $(BUILD)/,bin demo deps log obj stock)

.PHONY: all sources x264 x265 demo check fate stock lint bench refresh clean
