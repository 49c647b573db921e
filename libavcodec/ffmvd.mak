HEADERS += mvd_layer.h mvd_nal.h mvd_views.h

MVD_ENCODER = $(filter-out mvd/enc/wrap_% mvd/enc/x264_% mvd/enc/other_%,$(call MVD_OBJS,libavcodec,mvd/enc mvd/mvhevc))

OBJS += $(filter-out %/hevc_qp.o,$(call MVD_OBJS,libavcodec,mvd/bitstream)) mvd/enc/other_encoders.o

OBJS-$(CONFIG_DEPTH_METADATA_BSF) += bsf/depth_metadata.o
OBJS-$(CONFIG_MVD_EXTRACT_BSF)    += bsf/mvd_extract.o
OBJS-$(CONFIG_HEVC_DECODER)       += mvd/bitstream/hevc_qp.o
OBJS-$(CONFIG_LIBX264_ENCODER)    += $(MVD_ENCODER) mvd/enc/wrap_x264.o mvd/enc/x264_trials.o
OBJS-$(CONFIG_LIBX264RGB_ENCODER) += $(MVD_ENCODER) mvd/enc/wrap_x264.o mvd/enc/x264_trials.o
OBJS-$(CONFIG_LIBX265_ENCODER)    += $(MVD_ENCODER) mvd/enc/wrap_x265.o

TESTPROGS-$(CONFIG_HEVC_DECODER) += mvd_hints

OBJS-$(CONFIG_LIBOPENEXR) += mvd/image/exr_channels.o mvd/image/exr_read.o
OBJS-$(CONFIG_LIBTIFF)    += mvd/image/tiff_read.o
