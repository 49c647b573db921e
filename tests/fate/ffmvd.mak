# These freeze behaviour; tests/cli checks the same methods against known values.

MVD_VIEW  = mvdsrc=s=161x91:r=5:d=1:output=both
MVD_VIEWS = $(MVD_VIEW):bits=$(1)[t][d]\;$(MVD_VIEW):bits=$(1):position=1[u][e]\;

FATE_MVD += mvdsrc
fate-mvd-mvdsrc: CMD = framecrc -filter_complex $(MVD_VIEW):position=0.3:seed=7

FATE_MVD += setdepth
fate-mvd-setdepth: CMD = framecrc -filter_complex mvdsrc=s=33x17:d=0.2:bits=16:output=depth,setdepth=pad=1:bits=10

FATE_MVD += viewsynth-one
fate-mvd-viewsynth-one: CMD = framecrc -filter_complex $(MVD_VIEW),viewsynth=-0.8

FATE_MVD += viewsynth-two
fate-mvd-viewsynth-two: CMD = framecrc -filter_complex $(call MVD_VIEWS,8)[t][d][u][e]viewsynth=0.4:2

FATE_MVD += viewsynth-16
fate-mvd-viewsynth-16: CMD = framecrc -filter_complex $(call MVD_VIEWS,16)[t][d][u][e]viewsynth=0.4:2

FATE_MVD += viewpsnr
fate-mvd-viewpsnr: CMD = ffmpeg -filter_complex "$(MVD_VIEW)[t][d];[d]split[d][r];[d]dilation[b];[t][b][r]viewpsnr=stats_file=-" -f null -

FATE_MVD += vsdmap
fate-mvd-vsdmap: CMD = framecrc -filter_complex $(MVD_VIEW),vsdmap=overlay=1

FATE_MVD += ctad
fate-mvd-ctad: CMD = framecrc -filter_complex $(MVD_VIEW),ctad=overlay=1

FATE_MVD += depthdown
fate-mvd-depthdown: CMD = framecrc -filter_complex $(MVD_VIEW),depthdown

MVD_SMALL = $(MVD_VIEW)[t][d]\;[t]split[t][u]\;[t][d]depthdown=4:area[s]\;

FATE_MVD += depthup
fate-mvd-depthup: CMD = framecrc -filter_complex $(MVD_SMALL)[u][s]depthup=3

FATE_MVD += depthconvert
fate-mvd-depthconvert: CMD = framecrc -filter_complex mvdsrc=s=33x17:d=0.2:bits=16:output=depth,depthconvert=unit=0.0001:max_error=50,depthconvert=to=source

FATE_MVD += stereodepth
fate-mvd-stereodepth: CMD = framecrc -auto_conversion_filters -filter_complex "mvdsrc=s=161x91:r=5:d=1[l];mvdsrc=s=161x91:r=5:d=1:position=1[r];[l][r]stereodepth"

FATE_MVD += zsvd
fate-mvd-zsvd: CMD = framecrc -filter_complex $(MVD_VIEW),zsvd

FATE_MVD += mvdprepare-plan
fate-mvd-mvdprepare-plan: CMD = run ffprobe$(PROGSSUF)$(EXESUF) -v error -of csv \
    -show_entries frame=stream_index,pts:frame_side_data=side_data_type,shared_keyframes,is_depth,method,effort,scale,restore,balance \
    -f lavfi mvdsrc=s=161x91:r=2:d=1:output=both,mvdprepare=effort=best[out0][out1]

# Round trips: the coded file's checksum and size, then the frames that are made of it. The encoders
# get one thread, and x264 the arithmetic that is the same on every CPU.
MVD_SCENE  = mvdsrc=s=128x72:r=10:d=1:near=8:output=both
MVD_X264   = -c:v libx264 -tune psnr -x264-params cpu-independent=1
MVD_X265   = -c:v libx265 -tune psnr -x265-params pools=none:frame-threads=1:info=0:log-level=error
MVD_PAIR   = $(MVD_SCENE)[t][d];$(MVD_SCENE):position=1[u][e]
MVD_FIELDS = frame_side_data=width,height,focal,inv_far,inv_near,source_unit,exact
MVD_FILE   = tests/data/fate/$(@:fate-%=%).nut

# Usage: $(call MVD_TRIP,GRAPH,ENCODER OPTIONS,DECODING OPTIONS,FFPROBE'S ENTRIES)
MVD_TRIP  = ffmpeg -auto_conversion_filters -filter_complex "$(1)" -threads 1 $(2) -bitexact -y $(TARGET_PATH)/$(MVD_FILE) && \
            do_md5sum $(MVD_FILE) && wc -c <$(MVD_FILE) && framecrc $(if $(findstring mvdmovie,$(3)),,-i $(TARGET_PATH)/$(MVD_FILE)) $(3) \
            $(if $(4),&& run ffprobe$(PROGSSUF)$(EXESUF) -bitexact -of csv -show_entries $(4) $(TARGET_PATH)/$(MVD_FILE))

# Usage: $(call MVD_CODEC_TESTS,NAME,ENCODER OPTIONS)
define MVD_CODEC_TESTS
FATE_MVD += $(addprefix $(1)-,hints fast default best exact depth_metadata)
fate-mvd-$(1)-hints: CMD = $$(call MVD_TRIP,$$(MVD_SCENE)[t][d];[t][d]vsdmap,$(2))
fate-mvd-$(1)-fast fate-mvd-$(1)-default fate-mvd-$(1)-best: CMD = $$(call MVD_TRIP,$$(MVD_PAIR);[t][d][u][e]mvdprepare=views=2:effort=$$(lastword $$(subst -, ,$$@)),$(2),-filter_complex viewsynth=0.5:2)
fate-mvd-$(1)-exact: CMD = $$(call MVD_TRIP,mvdsrc=s=64x48:d=0.2:bits=16:output=depth[d];[d]depthconvert=unit=0.0001:focal=64:max_error=0:bits=8,$(2),-vf depthconvert=to=source,$$(MVD_FIELDS))
fate-mvd-$(1)-depth_metadata: CMD = $$(call MVD_TRIP,$$(MVD_SCENE)[t][d];[t]split[t][u];[u][d]depthdown[s],-map [t] -map [s] $(2) -bsf:v:1 depth_metadata=restore=3,-filter_complex depthup)
endef
$(eval $(call MVD_CODEC_TESTS,libx264,$$(MVD_X264)))
$(eval $(call MVD_CODEC_TESTS,libx265,$$(MVD_X265)))

# What each effort resolves to, for separate tracks in both codecs and for a stack.
MVD_PLANS = for effort in fast default best; do \
                ffmpeg -v verbose -filter_complex "$(MVD_PAIR);[t][d][u][e]mvdprepare=views=2:effort=$$effort$(1)" \
                    -threads 1 $(2) -f null - 2>&1 | sed -n "s/.*] Plan: //p" | sort; done

FATE_MVD += libx264-plans libx265-plans inter-view-plans
fate-mvd-libx264-plans:    CMD = $(call MVD_PLANS,,$(MVD_X264))
fate-mvd-libx265-plans:    CMD = $(call MVD_PLANS,,$(MVD_X265))
fate-mvd-inter-view-plans: CMD = $(call MVD_PLANS,:inter_view=1,$(MVD_X265))

FATE_MVD += multiview
fate-mvd-multiview: CMD = $(call MVD_TRIP,mvdsrc=s=128x72:r=10:d=1[t];mvdsrc=s=128x72:r=10:d=1:position=1[u];[t][u]hstack,$(MVD_X265) -multiview sbs,-map 0:v:vidx:0 -map 0:v:vidx:1)

FATE_MVD += inter-view
fate-mvd-inter-view: CMD = $(call MVD_TRIP,$(MVD_PAIR);[t][d][u][e]mvdprepare=views=2:inter_view=1,$(MVD_X265),-filter_complex [0:v:0:vidx:0][0:v:1:vidx:0][0:v:0:vidx:1][0:v:1:vidx:1]viewsynth=0.5:2)

MVD_THREE = $(MVD_PAIR);$(MVD_SCENE):position=2[v][f];[t][d][u][e][v][f]mvdprepare=views=3:inter_view=1

FATE_MVD += mvdmovie
fate-mvd-mvdmovie: CMD = $(call MVD_TRIP,$(MVD_THREE),$(MVD_X265),-filter_complex mvdmovie=$(MVD_FILE):start=0.7)

FATE_MVD += mvd_extract
fate-mvd-mvd_extract: CMD = $(call MVD_TRIP,$(MVD_THREE),$(MVD_X265) -bsf:v mvd_extract=view=2,-map 0:v:0:vidx:1 -map 0:v:1:vidx:1)

FATE_MVD := $(FATE_MVD:%=fate-mvd-%)
$(FATE_MVD): ffprobe$(PROGSSUF)$(EXESUF)
FATE_FFMPEG-$(CONFIG_MVDSRC_FILTER) += $(FATE_MVD)

CHECKASMOBJS-$(CONFIG_AVUTIL)             += mvd_costdsp.o mvd_dsp.o mvd_solvedsp.o mvd_updsp.o
CHECKASMOBJS-$(CONFIG_STEREODEPTH_FILTER) += mvd_stereodsp.o
CHECKASMOBJS-$(CONFIG_VIEWSYNTH_FILTER)   += mvd_freedsp.o
FATE += fate-checkasm-mvd_dsp
fate-checkasm-mvd_dsp: tests/checkasm/checkasm$(EXESUF)
fate-checkasm-mvd_dsp: CMD = run tests/checkasm/checkasm$(EXESUF) --test=mvd_dsp
fate-checkasm-mvd_dsp: CMP = null

$(FATE_MVD): export MALLOC_PERTURB_ = 170

fate-mvd: $(FATE_MVD) fate-checkasm-mvd_dsp

# Upstream's tests, needing no samples, of what we patch: frames and side data, the common
# decoding path, containers, stereo filters, ffmpeg and ffprobe.
fate-mvd-upstream: fate-libavutil fate-libavcodec fate-ffprobe fate-api-flac fate-api-seek \
    fate-lavf-mkv fate-vsynth1-ffv1 fate-vsynth1-mpeg4 fate-filter-testsrc2-yuv420p       \
    fate-lavf-mov fate-lavf-mp4 fate-lavf-jpg fate-movenc fate-filter-framepack               \
    fate-filter-hstack fate-filter-vstack fate-filter-stereo3d fate-filter-crop_scale_vflip fate-filter-pad \
    $(filter fate-ffmpeg-%,$(FATE_FFMPEG) $(FATE_FFMPEG-yes))
