OBJS-$(CONFIG_NPY_DEMUXER) += npy.o npydec.o npz.o
OBJS-$(CONFIG_NPY_MUXER)   += npyenc.o
