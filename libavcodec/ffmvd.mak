HEADERS += mvd_layer.h

OBJS += mvd_decode.o mvd_layer.o mvd_nal.o

OBJS-$(CONFIG_DEPTH_METADATA_BSF) += bsf/depth_metadata.o
OBJS-$(CONFIG_MVD_EXTRACT_BSF)    += bsf/mvd_extract.o
OBJS-$(CONFIG_HEVC_DECODER)       += mvd_hevc_qp.o
OBJS-$(CONFIG_LIBX264_ENCODER)    += mvd_encoder.o mvd_x264.o
OBJS-$(CONFIG_LIBX264RGB_ENCODER) += mvd_encoder.o mvd_x264.o
OBJS-$(CONFIG_LIBX265_ENCODER)    += mvd_encoder.o mvd_x265.o

TESTPROGS-$(CONFIG_HEVC_DECODER) += mvd_hints
