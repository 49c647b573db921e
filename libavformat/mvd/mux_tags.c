/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/mvd/gpano.h"
#include "libavutil/mvd/icc.h"

#include "matroska_spatial.h"
#include "mux_tags.h"
#include "spatial_boxes.h"

#define MP4      "mp4,mov"
#define MATROSKA "matroska,webm"

/* These store nothing, or are for passing packets between programs. */
#define UNSTORED "crc,framecrc,framehash,framemd5,hash,md5,nut,streamhash,uncodedframecrc"

static int is_format(const AVFormatContext *s, const char *names)
{
    return av_match_name(s->oformat->name, names);
}

static void warn(AVFormatContext *s, const AVStream *st, const char *what, const char *cure)
{
    av_log(s, AV_LOG_WARNING, "Stream %d loses its %s; %s\n", st->index, what, cure);
}

static void check_cameras(AVFormatContext *s, const AVStream *st)
{
    const AVStereo3D *stereo    = ff_mvd_stream_stereo(st);
    const AVSphericalMapping *m = ff_mvd_stream_mapping(st);
    FFMvdSpatialBoxes boxes;

    if (is_format(s, MP4)) {
        ff_mvd_spatial_boxes_choose(s, st, is_format(s, "mov"), &boxes);
        if (boxes.needs_unofficial)
            warn(s, st, m ? "projection" : "stereo mode", "pass -strict unofficial to keep it");
    }
    if (is_format(s, MP4 "," MATROSKA))
        return;
    if (stereo && stereo->baseline && stereo->type != AV_STEREO3D_2D &&
        !(is_format(s, "heif") && s->nb_streams == 2))
        warn(s, st, "baseline and field of view", "MOV, MP4 and Matroska hold them");
    if (m && m->projection != AV_SPHERICAL_RECTILINEAR &&
        !(st->codecpar->codec_id == AV_CODEC_ID_MJPEG && avpriv_mvd_gpano_fits(m, stereo)))
        warn(s, st, "projection", "MOV, MP4 and Matroska hold it");
}

/* Where an encoder has turned the profile into tags, those may do in its place. */
static void check_profile(AVFormatContext *s, const AVStream *st)
{
    const AVCodecParameters *par = st->codecpar;
    const char *codec            = avcodec_get_name(par->codec_id);
    const AVPacketSideData *icc  = av_packet_side_data_get(
         par->coded_side_data, par->nb_coded_side_data, AV_PKT_DATA_ICC_PROFILE);
    enum AVColorTransferCharacteristic transfer;
    enum AVColorPrimaries primaries;

    if (!icc || is_format(s, MP4 ",avif,heif") || av_match_name(codec, "apng,mjpeg,png") ||
        avpriv_mvd_icc_identify(icc->data, icc->size, &primaries, &transfer) == FF_MVD_ICC_PLAIN)
        return;
    if (par->color_primaries == AVCOL_PRI_UNSPECIFIED ||
        !(is_format(s, MATROSKA) || av_match_name(codec, "av1,h264,hevc")))
        warn(s, st, "ICC profile", "MOV, MP4, PNG and JPEG hold it");
}

static void check_depth(AVFormatContext *s, const AVStream *st)
{
    const AVDictionaryEntry *invert = av_dict_get(st->metadata, "depth.invert", NULL, 0);
    const AVDictionaryEntry *near   = av_dict_get(st->metadata, "depth.z_near", NULL, 0);

    if (is_format(s, MATROSKA))
        return;
    if (invert && !strcmp(invert->value, "1"))
        warn(s, st, "tag that black is near", "Matroska holds it");
    else if (near)
        warn(s, st, "range of distances", "Matroska holds it");
}

int ff_mvd_mux_tags_prepare(AVFormatContext *s, AVStream *st)
{
    AVCodecParameters *par = st->codecpar;

    if (par->codec_type != AVMEDIA_TYPE_VIDEO || is_format(s, UNSTORED) ||
        (s->oformat->flags & AVFMT_NOFILE && !is_format(s, "image2")))
        return 0;
    check_cameras(s, st);
    check_profile(s, st);
    check_depth(s, st);
    /* Apple's players take spatial video under no other tag. */
    if (is_format(s, MP4) && !par->codec_tag && ff_mvd_stream_is_layered_pair(st))
        par->codec_tag = MKTAG('h', 'v', 'c', '1');
    return is_format(s, MATROSKA) ? ff_mvd_matroska_spatial_store(st) : 0;
}
