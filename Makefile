# ffmvd's entry points. The work is done by ffbuild/ and by upstream's own makefiles.

BUILD ?= build
DATA  ?= ../shared/data
JOBS  ?= $(shell nproc)
PREFIX ?= $(or $(prefix),$(shell sed -n 's/^--prefix=//p' $(BUILD)/options | tail -n 1),/usr/local)
FUZZ_SECONDS ?= 10
DIST ?= wheel linux windows
# PLAYER=no installs without Node.js.
PLAYER_TARGET = $(if $(filter no,$(PLAYER)),,player)
ifeq ($(filter -j%,$(MAKEFLAGS)),)
MAKEFLAGS += -j$(JOBS)
endif
MAKEFLAGS += --no-print-directory

FATE_SET ?= fate-mvd $(if $(GEN),,fate-mvd-upstream)
MANUALS   = doc/ffmpeg.1 doc/ffprobe.1 doc/ffmpeg-filters.1
TESTPROGS = $(basename $(wildcard libav*/tests/*.c))
PYTHON   ?= $(firstword $(wildcard /usr/bin/python3) python3)
PACKAGES  = ffbuild/packages.sh $(file <$(BUILD)/configured)

all: x264 x265
	+@ffbuild/compile.sh $(BUILD) ffmpeg all $(MANUALS)
	@mkdir -p $(BUILD)/bin
	@for p in ffmpeg ffprobe ffmvd; do \
	    test ! -e $(BUILD)/obj/ffmpeg/$$p || ln -sf ../obj/ffmpeg/$$p $(BUILD)/bin/; done
	+@$(MAKE) -s -f python/python.mak BUILD=$(BUILD)

$(BUILD)/configured:
	./configure --build-dir=$(BUILD)

sources: $(BUILD)/configured
	@ffbuild/tree.sh sync $(BUILD)

x264 x265: sources
	+@ffbuild/compile.sh $(BUILD) $@

demo: all
	@tests/demo.sh $(BUILD)/bin $(BUILD)/demo

player: sources
	@$(PACKAGES) player
	+@web/build-decoder.sh $(BUILD)
	@BUILD=$(BUILD) web/run.sh build $(BUILD)/player
	@echo "Open $(BUILD)/player/player.html in a browser"

install: all $(PLAYER_TARGET)
	@ffbuild/install.sh $(BUILD) '$(PREFIX)' '$(DESTDIR)'

deb: all $(PLAYER_TARGET)
	@$(PACKAGES) deb
	@ffbuild/deb.sh $(BUILD)

dist: all $(PLAYER_TARGET)
	@$(PACKAGES) dist $(filter windows,$(DIST))
	+@ffbuild/dist.sh $(BUILD) $(DIST)

dist-check: all
	@$(PACKAGES) test dist debootstrap
	@BUILD=$(BUILD) DIST_TESTS=1 $(PYTHON) -B tests/cli/run.py $(or $(TESTS),test_dist)

check: fate stock player
	@$(PACKAGES) test deb dist aarch64
	@python/ros-python.sh $(BUILD)
	@BUILD=$(BUILD) DATA=$(DATA) $(PYTHON) -B tests/cli/run.py $(TESTS)

sanitize: all stock
	@$(PACKAGES) test
	+@$(MAKE) -f tests/instrument.mak BUILD=$(BUILD) KIND=address
	@BUILD=$(BUILD) SANITIZER=address DATA=$(DATA) $(PYTHON) -B tests/cli/run.py $(TESTS)

fuzz: all
	@$(PACKAGES) test fuzz
	+@$(MAKE) -f tests/instrument.mak BUILD=$(BUILD) KIND=fuzz
	@BUILD=$(BUILD) $(PYTHON) -B tests/fuzz/run.py $(FUZZ_SECONDS) $(TESTS)

races: all
	+@tests/races.sh $(BUILD)

# GEN=1 rewrites our reference files.
fate: all
	+@ffbuild/compile.sh $(BUILD) ffmpeg -k $(FATE_SET) $(TESTPROGS)
	@echo "FATE: $$(grep -c '^TEST' $(BUILD)/log/ffmpeg.log) tests passed"

stock: $(BUILD)/configured
	+@tests/stock.sh $(BUILD)

minimal: x264 x265
	+@tests/minimal.sh $(BUILD)

lint: all
	@$(PACKAGES) lint player
	@tests/lint.sh $(BUILD) $(FILES)

bench: all
	@if test -d $(DATA); then \
	    $(BUILD)/bin/ffmvd bench tests/bench/scenes.txt --data $(DATA) $(BENCH); \
	else echo "skipped: no test data in $(DATA); pass DATA=DIR"; fi

tables: all player
	@$(PACKAGES) test tables
	@BUILD=$(BUILD) DATA=$(DATA) $(PYTHON) -B tests/bench/tables.py $(TABLES)

manual: all
	@ffbuild/manual.sh $(BUILD)/bin/ffmpeg >$(BUILD)/manual.texi
	@cp $(BUILD)/manual.texi doc/ffmvd_filters.texi

refresh:
	@ffbuild/tree.sh refresh $(BUILD) $(PATCH)

clean:
	rm -rf $(addprefix $(BUILD)/,address arm bin demo deps dist fuzz lint log minimal obj player python ros stock tables thread windows)

.PHONY: all sources x264 x265 demo player install deb dist dist-check check sanitize fuzz races fate stock minimal \
    lint bench tables manual refresh clean
