HEADERS += block_hints.h depth_info.h depth_samples.h mvd_describe.h text_file.h

OBJS += block_hints.o depth_info.o depth_sei.o mvd_describe.o text_file.o \
        depth_samples.o mvd_palette.o \
        mvd_dsp.o mvd_geometry.o mvd_vsd.o \
        mvd_render.o mvd_exposure.o mvd_holes.o mvd_pinhole.o \
        mvd_enlarge.o mvd_restore.o mvd_updsp.o mvd_solver.o mvd_solvedsp.o \
        mvd_cost.o mvd_cost_band.o mvd_cost_pack.o mvd_costdsp.o mvd_svdc.o mvd_zsvd.o

ifdef ARCH_X86_64
OBJS-$(HAVE_AVX2) += x86/mvd_costdsp_avx2.o x86/mvd_dsp_avx2.o \
                     x86/mvd_solvedsp_avx2.o x86/mvd_updsp_avx2.o
libavutil/x86/mvd_%_avx2.o: CFLAGS += -mavx2
endif
