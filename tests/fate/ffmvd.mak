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

FATE_MVD += zsvd
fate-mvd-zsvd: CMD = framecrc -filter_complex $(MVD_VIEW),zsvd

FATE_MVD += mvdprepare
fate-mvd-mvdprepare: CMD = framecrc -filter_complex $(call MVD_VIEWS,8)[t][d][u][e]mvdprepare=views=2

FATE_MVD += mvdprepare-plan
fate-mvd-mvdprepare-plan: ffprobe$(PROGSSUF)$(EXESUF)
fate-mvd-mvdprepare-plan: CMD = run ffprobe$(PROGSSUF)$(EXESUF) -v error -of csv \
    -show_entries frame=stream_index,pts:frame_side_data=side_data_type,shared_keyframes,is_depth,method,effort,scale,restore,balance \
    -f lavfi mvdsrc=s=161x91:r=2:d=1:output=both,mvdprepare=effort=best[out0][out1]

FATE_MVD := $(FATE_MVD:%=fate-mvd-%)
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
# decoding path, the filter list, ffmpeg and ffprobe.
fate-mvd-upstream: fate-libavutil fate-libavcodec fate-ffprobe fate-api-flac fate-api-seek \
    fate-lavf-mkv fate-vsynth1-ffv1 fate-vsynth1-mpeg4 fate-filter-testsrc2-yuv420p       \
    $(filter fate-ffmpeg-%,$(FATE_FFMPEG) $(FATE_FFMPEG-yes))
