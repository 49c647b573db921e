MVD_PAIRED = mvd_links.o mvd_sync.o
MVD_LABEL  = mvd_label.o mvd_levels.o mvd_cameras.o mvd_camfile.o mvd_camjson.o mvd_views.o mvd_links.o

OBJS-$(CONFIG_CTAD_FILTER)      += vf_ctad.o mvd_regions.o edge_common.o mvd_hinter.o $(MVD_PAIRED)
OBJS-$(CONFIG_DEPTHCONVERT_FILTER) += vf_depthconvert.o mvd_mapping.o mvd_to_levels.o mvd_to_source.o $(MVD_LABEL)
OBJS-$(CONFIG_DEPTHDOWN_FILTER) += vf_depthdown.o mvd_reduce.o mvd_hinter.o $(MVD_PAIRED)
OBJS-$(CONFIG_DEPTHUP_FILTER)   += vf_depthup.o mvd_hinter.o $(MVD_PAIRED)
OBJS-$(CONFIG_ENHANCE_FILTER)   += vf_enhance.o mvd_links.o
OBJS-$(CONFIG_MVDSRC_FILTER)    += vsrc_mvdsrc.o mvd_synthetic.o mvd_views.o mvd_links.o
OBJS-$(CONFIG_SETDEPTH_FILTER)  += vf_setdepth.o $(MVD_LABEL)
OBJS-$(CONFIG_VIEWPSNR_FILTER)  += vf_viewpsnr.o mvd_views.o $(MVD_PAIRED)
OBJS-$(CONFIG_VIEWSYNTH_FILTER) += vf_viewsynth.o mvd_views.o $(MVD_PAIRED)
OBJS-$(CONFIG_VSDMAP_FILTER)    += vf_vsdmap.o mvd_hinter.o $(MVD_PAIRED)
OBJS-$(CONFIG_VSO_FILTER)       += vf_vso.o mvd_rig.o mvd_views.o mvd_hinter.o $(MVD_PAIRED)
OBJS-$(CONFIG_ZSVD_FILTER)      += vf_zsvd.o mvd_rig.o mvd_views.o mvd_hinter.o $(MVD_PAIRED)

TESTPROGS += mvd_cost
