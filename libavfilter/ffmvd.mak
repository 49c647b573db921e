HEADERS += mvd_movie.h

# Each folder of mvd/, with those that it uses.
MVD_COMMON  := $(call MVD_OBJS,libavfilter,mvd/common)
MVD_CAMERA  := $(call MVD_OBJS,libavfilter,mvd/camera) $(MVD_COMMON)
MVD_CONVERT := $(call MVD_OBJS,libavfilter,mvd/convert) $(MVD_CAMERA)
MVD_RESTORE := $(call MVD_OBJS,libavfilter,mvd/restore) $(MVD_CONVERT)
MVD_RENDER  := $(call MVD_OBJS,libavfilter,mvd/render) $(MVD_CAMERA)
MVD_TESTSRC := $(call MVD_OBJS,libavfilter,mvd/testsrc) $(MVD_RENDER)
MVD_ANALYSE := $(call MVD_OBJS,libavfilter,mvd/analyse) $(MVD_RENDER) edge_common.o
MVD_STEREO  := $(call MVD_OBJS,libavfilter,mvd/stereo) $(MVD_CONVERT)
MVD_PREPARE := $(call MVD_OBJS,libavfilter,mvd/prepare) $(MVD_ANALYSE) $(MVD_RESTORE)
MVD_MOVIE   := $(call MVD_OBJS,libavfilter,mvd/movie) $(MVD_RESTORE)

OBJS += $(call MVD_OBJS,libavfilter,mvd/follow)

OBJS-$(CONFIG_CTAD_FILTER)         += vf_ctad.o $(MVD_ANALYSE)
OBJS-$(CONFIG_DEPTHCONVERT_FILTER) += vf_depthconvert.o $(MVD_CONVERT)
OBJS-$(CONFIG_DEPTHDOWN_FILTER)    += vf_depthdown.o $(MVD_ANALYSE)
OBJS-$(CONFIG_DEPTHUP_FILTER)      += vf_depthup.o $(MVD_ANALYSE) $(MVD_RESTORE)
OBJS-$(CONFIG_ENHANCE_FILTER)      += vf_enhance.o $(MVD_MOVIE)
OBJS-$(CONFIG_MVDMOVIE_FILTER)     += src_mvdmovie.o $(MVD_MOVIE)
OBJS-$(CONFIG_MVDPREPARE_FILTER)   += vf_mvdprepare.o $(MVD_PREPARE)
OBJS-$(CONFIG_MVDSRC_FILTER)       += vsrc_mvdsrc.o $(MVD_TESTSRC)
OBJS-$(CONFIG_SETDEPTH_FILTER)     += vf_setdepth.o $(MVD_CONVERT)
OBJS-$(CONFIG_SPATIAL_FILTER)      += vf_spatial.o $(MVD_COMMON)
OBJS-$(CONFIG_STEREODEPTH_FILTER)  += vf_stereodepth.o $(MVD_STEREO)
OBJS-$(CONFIG_VIEWPSNR_FILTER)     += vf_viewpsnr.o $(MVD_RENDER) $(MVD_RESTORE)
OBJS-$(CONFIG_VIEWSYNTH_FILTER)    += vf_viewsynth.o $(MVD_RENDER) $(MVD_RESTORE)
OBJS-$(CONFIG_VSDMAP_FILTER)       += vf_vsdmap.o $(MVD_ANALYSE)
OBJS-$(CONFIG_VSO_FILTER)          += vf_vso.o $(MVD_ANALYSE)
OBJS-$(CONFIG_ZSVD_FILTER)         += vf_zsvd.o $(MVD_ANALYSE)

TESTPROGS += mvd_cost
