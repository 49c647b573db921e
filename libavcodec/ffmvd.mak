OBJS += mvd_decode.o

OBJS-$(CONFIG_DEPTH_METADATA_BSF) += bsf/depth_metadata.o mvd_nal.o
OBJS-$(CONFIG_LIBX264_ENCODER)    += mvd_encoder.o mvd_nal.o mvd_x264.o
OBJS-$(CONFIG_LIBX264RGB_ENCODER) += mvd_encoder.o mvd_nal.o mvd_x264.o
OBJS-$(CONFIG_LIBX265_ENCODER)    += mvd_encoder.o mvd_nal.o mvd_x265.o

TESTPROGS-$(CONFIG_HEVC_DECODER) += mvd_hints
