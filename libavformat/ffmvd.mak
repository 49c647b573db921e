HEADERS += mvd_layers.h

OBJS += $(filter-out mvd/heif/% mvd/jpeg/% mvd/mov/% mvd/photo/%,$(call MVD_OBJS,libavformat,mvd))

OBJS-$(CONFIG_HEIF_DEMUXER)       += heif.o heifdec.o $(call MVD_OBJS,libavformat,mvd/heif mvd/photo)
OBJS-$(CONFIG_HEIF_MUXER)         += heifenc.o
OBJS-$(CONFIG_JPEG_PHOTO_DEMUXER) += jpeg_photo.o $(call MVD_OBJS,libavformat,mvd/jpeg mvd/photo)
OBJS-$(CONFIG_MOV_DEMUXER)        += heif.o $(call MVD_OBJS,libavformat,mvd/mov)
OBJS-$(CONFIG_NPY_DEMUXER)        += npy.o npydec.o npz.o
OBJS-$(CONFIG_NPY_MUXER)          += npyenc.o
OBJS-$(CONFIG_SEQUENCE_DEMUXER)   += sequence.o sequence_list.o sequencedec.o img2.o
