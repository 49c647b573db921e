HEADERS += mvd_layers.h

OBJS += $(call MVD_OBJS,libavformat,mvd)

OBJS-$(CONFIG_HEIF_DEMUXER)     += heifdec.o
OBJS-$(CONFIG_MOV_DEMUXER)      += heif.o
OBJS-$(CONFIG_NPY_DEMUXER)      += npy.o npydec.o npz.o
OBJS-$(CONFIG_NPY_MUXER)        += npyenc.o
OBJS-$(CONFIG_SEQUENCE_DEMUXER) += sequence.o sequence_list.o sequencedec.o img2.o
