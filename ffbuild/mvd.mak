# The objects of all sources in and below the folders $(2) of the library $(1). The kernels in the
# folders named x86 also give the NEON ones.
MVD_VECTORS = $(if $(ARCH_X86_64),$(HAVE_AVX2),$(if $(HAVE_BIGENDIAN),,$(and $(ARCH_AARCH64),$(HAVE_NEON))))
MVD_SOURCES = $(foreach F,$(wildcard $(addsuffix /*,$(1))),$(if $(filter %.c %.h,$(F)),$(filter %.c,$(F)),\
                  $(if $(MVD_VECTORS)$(filter-out %/x86,$(F)),$(call MVD_SOURCES,$(F)))))
MVD_OBJS    = $(patsubst $(SRC_PATH)/$(1)/%.c,%.o,$(sort $(call MVD_SOURCES,$(addprefix $(SRC_PATH)/$(1)/,$(2)))))
