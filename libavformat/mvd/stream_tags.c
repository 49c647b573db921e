/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "config.h"

#include "libavformat/avio_internal.h"
#include "libavformat/hevc.h"
#include "libavutil/mem.h"

#include "stream_tags.h"

#define MAX_RATIO 1e4 /* of the farthest distance to the nearest; it stands in for infinity */

static int set_number(AVStream *st, const char *key, double value)
{
    char text[32];

    snprintf(text, sizeof(text), "%.7g", value);
    return av_dict_set(&st->metadata, key, text, 0);
}

static int tag_range(AVStream *st, const FFMvdStatedDepth *depth)
{
    int ret;

    if (!(depth->z_near > 1e-6 && depth->z_near < 1e9 && depth->z_far > 1.001 * depth->z_near))
        return 0;
    if ((ret = set_number(st, "depth.z_near", depth->z_near)) < 0 ||
        (ret = set_number(st, "depth.z_far", fmin(depth->z_far, MAX_RATIO * depth->z_near))) < 0)
        return ret;
    return depth->in_metres ? av_dict_set(&st->metadata, "depth.unit", "m", 0) : 0;
}

int ff_mvd_stream_tag_depth(AVStream *st, const FFMvdStatedDepth *depth)
{
    const char *values = depth->linear ? "linear" : "inverse";
    int ret;

    if ((ret = av_dict_set(&st->metadata, "depth.values", values, 0)) < 0 ||
        (ret = set_number(st, "depth.invert", depth->black_is_near)) < 0 ||
        (ret = tag_range(st, depth)) < 0)
        return ret;
    return depth->focal >= 2 && depth->focal < 1e6 ? set_number(st, "depth.focal", depth->focal)
                                                   : 0;
}

int ff_mvd_stream_is_depth(const AVStream *st)
{
    return st->codecpar->codec_type == AVMEDIA_TYPE_VIDEO &&
           av_dict_get(st->metadata, "depth.values", NULL, 0);
}

int ff_mvd_stream_pass_depth_tags(const AVStream *st, AVPacket *pkt)
{
    const AVDictionaryEntry *e = NULL;
    AVDictionary *tags         = NULL;
    uint8_t *packed            = NULL;
    size_t size                = 0;
    int ret                    = 0;

    if (!ff_mvd_stream_is_depth(st) ||
        av_packet_get_side_data(pkt, AV_PKT_DATA_STRINGS_METADATA, NULL))
        return 0;
    while (ret >= 0 && (e = av_dict_get(st->metadata, "depth.", e, AV_DICT_IGNORE_SUFFIX)))
        ret = av_dict_set(&tags, e->key, e->value, 0);
    if (ret >= 0)
        packed = av_packet_pack_dictionary(tags, &size);
    av_dict_free(&tags);
    if (!packed)
        return AVERROR(ENOMEM);
    if ((ret = av_packet_add_side_data(pkt, AV_PKT_DATA_STRINGS_METADATA, packed, size)) < 0)
        av_free(packed);
    return ret;
}

int ff_mvd_stream_tag_eye(AVStream *st, enum AVStereo3DView eye, const FFMvdStatedPair *pair)
{
    AVStereo3D stereo = {.type                            = AV_STEREO3D_2D,
                         .view                            = eye,
                         .horizontal_disparity_adjustment = {0, 10000},
                         .horizontal_field_of_view        = {0, 1000}};
    const int ret =
        av_dict_set(&st->metadata, "title", eye == AV_STEREO3D_VIEW_LEFT ? "left" : "right", 0);

    if (ret < 0)
        return ret;
    if (pair->baseline > 0 && pair->baseline < 4000)
        stereo.baseline = (uint32_t)llrint(pair->baseline * 1e6);
    if (pair->fov > 0 && pair->fov <= 360)
        stereo.horizontal_field_of_view.num = (int)lrint(pair->fov * 1000);
    if (fabs(pair->disparity) <= 1)
        stereo.horizontal_disparity_adjustment.num = (int)lrint(pair->disparity * 10000);
    return ff_mvd_stream_set_side_data(st, AV_PKT_DATA_STEREO3D, &stereo, sizeof(stereo));
}

int ff_mvd_stream_set_side_data(AVStream *st, enum AVPacketSideDataType type, const void *data,
                                size_t size)
{
    AVCodecParameters *par = st->codecpar;
    const AVPacketSideData *sd =
        av_packet_side_data_new(&par->coded_side_data, &par->nb_coded_side_data, type, size, 0);

    if (!sd)
        return AVERROR(ENOMEM);
    memcpy(sd->data, data, size);
    return 0;
}

static void *side_data_of(const AVStream *st, enum AVPacketSideDataType type, size_t size)
{
    const AVCodecParameters *par = st->codecpar;
    const AVPacketSideData *sd =
        av_packet_side_data_get(par->coded_side_data, par->nb_coded_side_data, type);

    return sd && sd->size >= size ? sd->data : NULL;
}

AVStereo3D *ff_mvd_stream_stereo(const AVStream *st)
{
    return side_data_of(st, AV_PKT_DATA_STEREO3D, sizeof(AVStereo3D));
}

AVSphericalMapping *ff_mvd_stream_mapping(const AVStream *st)
{
    return side_data_of(st, AV_PKT_DATA_SPHERICAL, sizeof(AVSphericalMapping));
}

int ff_mvd_stream_has_layers(av_unused const uint8_t *extradata, av_unused int size)
{
#if CONFIG_ISO_WRITER
    AVIOContext *pb;
    int ret;

    if (ffio_open_null_buf(&pb) < 0)
        return 0;
    ret = ff_isom_write_lhvc(pb, extradata, size, 1);
    ffio_close_null_buf(pb);
    return ret >= 0;
#else
    return 0;
#endif
}

int ff_mvd_stream_is_layered_pair(const AVStream *st)
{
    const AVCodecParameters *par = st->codecpar;

    return par->codec_id == AV_CODEC_ID_HEVC && ff_mvd_stream_stereo(st) &&
           ff_mvd_stream_has_layers(par->extradata, par->extradata_size);
}
