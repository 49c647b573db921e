# Makes the package importable from BUILD/python. Run it from the top folder, after FFmpeg is built.

BUILD ?= build
OBJ     = $(BUILD)/obj/ffmpeg
PACKAGE = $(BUILD)/python/ffmvd
USED    = avfilter avformat avcodec avutil
SHARED := $(shell grep -x CONFIG_SHARED=yes $(OBJ)/ffbuild/config.mak)
FFMPEG_CC := $(shell sed -n 's/^CC=//p' $(OBJ)/ffbuild/config.mak)

package: $(if $(SHARED),$(PACKAGE)/libbinding.so)
ifneq ($(SHARED),)
	@find $(PACKAGE) -xtype l -delete
	@cp -rsf $(abspath python/ffmvd)/. $(PACKAGE)
	@ln -sfn ../../obj/lib $(PACKAGE)/lib
endif

# The libraries are in lib/ffmvd beside it, in the build as in a wheel.
$(PACKAGE)/libbinding.so: $(wildcard python/native/* libav*/*.h) python/python.mak
	@mkdir -p $(@D)
	@$(lastword $(FFMPEG_CC)) -std=c17 -O2 -fPIC -shared -I$(BUILD)/src/ffmpeg -I$(OBJ) -o $@ $(filter %.c,$^) \
	    $(foreach L,$(USED),-L$(OBJ)/lib$(L) -l$(L)-ffmvd) \
	    -Wl,-Bsymbolic,--disable-new-dtags,-rpath,'$$ORIGIN/lib/ffmvd'

.PHONY: package
