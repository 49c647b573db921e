# Builds the programs, or the fuzzers, with our files under a sanitizer. Those objects come first
# on the link line, and upstream's come from the ordinary build, so this takes a minute.
#   make -f tests/instrument.mak BUILD=build KIND=address|thread|fuzz

OBJ := $(abspath $(BUILD))/obj/ffmpeg
OUT := $(abspath $(BUILD))/$(KIND)
include $(OBJ)/ffbuild/config.mak
# FFmpeg makes this relative when it is configured again.
SRC_PATH := $(abspath $(BUILD))/src/ffmpeg

CHECKS_address = -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
CHECKS_thread  = -fsanitize=thread
CHECKS_fuzz    = -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all
COMPILER := $(if $(filter fuzz,$(KIND)),clang,$(CC))
# Clang has no OpenMP of its own here, and the parsers use none.
FLAGS := -std=c17 -O2 -g -w -pthread -ffp-contract=off -fno-omit-frame-pointer $(CHECKS_$(KIND)) \
         $(if $(filter address,$(KIND)),-fopenmp) -D_DEFAULT_SOURCE $(CPPFLAGS) $(filter -I%,$(CFLAGS)) \
         -I$(OBJ) -I$(SRC_PATH) -I$(BUILD)/deps/include

SOURCES  := $(shell find libav* -name '*.c' -not -path '*/tests/*' $(if $(ARCH_X86_64)$(ARCH_AARCH64),,-not -path '*/x86/*'))
# ThreadSanitizer has to see the atomics by which a buffer's last owner may free it.
SOURCES  += $(if $(filter thread,$(KIND)),libavutil/buffer.c)
LIBRARY  := $(SOURCES:%.c=$(OUT)/%.o)
COMMAND  := $(patsubst %.c,$(OUT)/%.o,$(wildcard fftools/ffmvd/*/*.c))
NAMES    := avdevice avfilter avformat avcodec postproc swresample swscale avutil
ARCHIVES := $(wildcard $(foreach n,$(NAMES),$(OBJ)/lib$(n)/lib$(n)$(BUILDSUF).a))
LIBS     := $(patsubst -fopenmp,-l:libgomp.so.1,$(foreach n,$(NAMES) ffmvd,$(EXTRALIBS-$(n))) $(EXTRALIBS))
SHARED   := $(addprefix $(OBJ)/fftools/,cmdutils.o opt_common.o)
FUZZERS  := $(patsubst tests/fuzz/%.c,$(OUT)/bin/%,$(wildcard tests/fuzz/*.c))
PROGRAMS := $(if $(filter fuzz,$(KIND)),$(FUZZERS),$(addprefix $(OUT)/bin/,ffmpeg ffprobe ffmvd))

all: $(PROGRAMS)

$(OUT)/bin/ffmpeg: $(SHARED) $(wildcard $(addprefix $(OBJ)/fftools/,ffmpeg*.o objpool.o *_queue.o))
$(OUT)/bin/ffprobe: $(SHARED) $(OBJ)/fftools/ffprobe.o
$(OUT)/bin/ffmvd: $(OUT)/fftools/ffmvd/main.o $(COMMAND)
$(FUZZERS): $(COMMAND)
$(FUZZERS): $(OUT)/bin/%: $(OUT)/tests/fuzz/%.o

$(PROGRAMS): $(LIBRARY) $(ARCHIVES)
	mkdir -p $(@D)
	$(COMPILER) $(CHECKS_$(KIND)) -Wl,--as-needed $(LINK_FIRST) -o $@ $(filter %.o,$^) $(ARCHIVES) $(LIBS)

$(OUT)/libav%.o: FLAGS += -DHAVE_AV_CONFIG_H
$(OUT)/%_avx2.o: FLAGS += $(if $(ARCH_X86_64),-mavx2)
vpath libavutil/buffer.c $(SRC_PATH)
$(OUT)/%.o: %.c
	mkdir -p $(@D)
	$(COMPILER) $(FLAGS) -MMD -MP -c -o $@ $(if $(filter tests/%,$<),$<,$(SRC_PATH)/$*.c)

-include $(wildcard $(patsubst %.o,%.d,$(LIBRARY) $(COMMAND)) $(OUT)/fftools/ffmvd/*.d $(OUT)/tests/fuzz/*.d)
.SECONDARY:
.SILENT:
