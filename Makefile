# ffmvd's entry points. The work is done by ffbuild/ and by upstream's own makefiles.

BUILD ?= build
JOBS  ?= $(shell nproc)
ifeq ($(filter -j%,$(MAKEFLAGS)),)
MAKEFLAGS += -j$(JOBS)
endif
MAKEFLAGS += --no-print-directory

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

refresh:
	@ffbuild/tree.sh refresh $(BUILD) $(PATCH)

clean:
	rm -rf $(addprefix $(BUILD)/,bin demo deps log obj stock)

.PHONY: all sources x264 x265 refresh clean
