OBJS-ffmvd := $(patsubst $(SRC_PATH)/%.c,%.o,$(wildcard $(addprefix $(SRC_PATH)/fftools/ffmvd/,*.c */*.c)))
OUTDIRS += $(sort $(dir $(OBJS-ffmvd)))
MVD_PROGS_G = $(PROGS:%$(PROGSSUF)$(EXESUF)=%$(PROGSSUF)_g$(EXESUF))
# The shared library $(1) in the folder $(2), by the name that programs load.
MVD_SONAME = $(2)/lib$(1)$(BUILDSUF)$(SLIBSUF).$(lib$(1)_VERSION_MAJOR)

ifdef CONFIG_LIBJANSSON
PROGS += ffmvd$(PROGSSUF)$(EXESUF)
all: ffmvd$(PROGSSUF)$(EXESUF)
endif
ffmvd$(PROGSSUF)_g$(EXESUF): $(OBJS-ffmvd)
ffmvd$(PROGSSUF)_g$(EXESUF): FF_EXTRALIBS += $(EXTRALIBS-ffmvd)
$(OBJS-ffmvd): | $(sort $(dir $(OBJS-ffmvd)))
$(OBJS-ffmvd): CPPFLAGS += -D_DEFAULT_SOURCE
-include $(OBJS-ffmvd:.o=.d)

# Link again when an encoder changes.
ifdef FFMVD_DEPS
ENCODER_USERS = $(if $(CONFIG_SHARED),$(call MVD_SONAME,avcodec,libavcodec),$(MVD_PROGS_G))
$(ENCODER_USERS): $(wildcard $(FFMVD_DEPS)/lib/libx26?.a)
endif

# Our files' loops are marked for the vectoriser, with or without OpenMP's threads.
$(foreach D,avutil avcodec avfilter,lib$(D)/mvd/%.o) libavfilter/vf_depth%.o: CFLAGS += $(if $(CONFIG_OPENMP),-fopenmp,-fopenmp-simd)
ifdef ARCH_X86_64
$(filter %_avx2.o,$(foreach D,avutil avfilter,$(addprefix lib$(D)/,$(call MVD_OBJS,lib$(D),mvd)))): CFLAGS += -mavx2
endif
# Clang would fuse multiplications with additions on ARM, and so round differently there.
libavutil/mvd/%.o libavfilter/mvd/render/free/%.o libavfilter/mvd/stereo/%.o: CFLAGS += -ffp-contract=off

# The programs look for the libraries in ../lib/ffmvd, in the build as under an installed prefix, and
# the libraries look for each other beside themselves. Test programs are in other folders.
ifdef CONFIG_SHARED
LDEXEFLAGS += -Wl,--disable-new-dtags,-rpath,'$$ORIGIN/../lib/ffmvd'
MVD_LINKS := $(foreach D,$(ALLFFLIBS),$(if $(lib$(D)_VERSION_MAJOR),$(call MVD_SONAME,$(D),../lib/ffmvd)))
$(foreach D,$(ALLFFLIBS),$(call MVD_SONAME,$(D),lib$(D))): private LD += -Wl,--disable-new-dtags,-rpath,'$$ORIGIN'
tests/% tools/% $(foreach D,$(ALLFFLIBS),lib$(D)/tests/%): private LD += -Wl,-rpath,$(abspath ../lib/ffmvd)
$(MVD_PROGS_G): | $(MVD_LINKS)
$(MVD_LINKS):
	$(Q)mkdir -p $(@D) && $(LN_S) ../../$(notdir $(CURDIR))/$(firstword $(subst -, ,$(subst ., ,$(@F))))/$(@F) $@
endif
