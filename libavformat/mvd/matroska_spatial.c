/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config.h"

#include "libavformat/avio_internal.h"
#include "libavformat/hevc.h"
#include "libavutil/avstring.h"

#include "matroska_spatial.h"
#include "spatial_boxes.h"

#define TAG     "SPATIAL_VIDEO"
#define VERSION 1
#define HALF    "half" /* as a projection; the others have FFmpeg's names */

#define HVCC_COUNT 22 /* where each record has the number of its arrays, which then follow */
#define LHVC_COUNT 5

static int64_t in_units(AVRational q, int per_one)
{
    return q.den > 0 ? av_rescale(q.num, per_one, q.den) : 0;
}

static void append_cameras(char *text, size_t size, const AVStereo3D *stereo, int layered)
{
    av_strlcatf(text, size,
                " layers=%d primary=%s baseline=%" PRIu32 " fov=%" PRId64 " disparity=%" PRId64,
                1 + layered, av_stereo3d_primary_eye_name(stereo->primary_eye), stereo->baseline,
                in_units(stereo->horizontal_field_of_view, 1000),
                in_units(stereo->horizontal_disparity_adjustment, 10000));
}

int ff_mvd_matroska_spatial_store(AVStream *st)
{
    AVCodecParameters *par   = st->codecpar;
    const AVStereo3D *stereo = ff_mvd_stream_stereo(st);
    AVSphericalMapping *m    = ff_mvd_stream_mapping(st);
    const int layered        = ff_mvd_stream_is_layered_pair(st);
    char fields[160]         = "", value[192];

    /* ffmpeg copies this tag from a packed source, and the muxer prefers it to the side data. */
    if (layered)
        av_dict_set(&st->metadata, "stereo_mode", NULL, 0);
    if (stereo && stereo->type != AV_STEREO3D_2D &&
        (layered || stereo->baseline || stereo->horizontal_field_of_view.num))
        append_cameras(fields, sizeof(fields), stereo, layered);
    if (m && m->projection == AV_SPHERICAL_HALF_EQUIRECTANGULAR) {
        av_strlcat(fields, " projection=" HALF, sizeof(fields));
        *m = ff_mvd_half_panorama_as_tile(m);
    }
    if (m && (m->projection == AV_SPHERICAL_RECTILINEAR || m->projection == AV_SPHERICAL_FISHEYE)) {
        if (*fields || m->projection == AV_SPHERICAL_FISHEYE)
            av_strlcatf(fields, sizeof(fields), " projection=%s",
                        av_spherical_projection_name(m->projection));
        av_packet_side_data_remove(par->coded_side_data, &par->nb_coded_side_data,
                                   AV_PKT_DATA_SPHERICAL);
    }
    snprintf(value, sizeof(value), "version=%d%s", VERSION, fields);
    return av_dict_set(&st->metadata, TAG, *fields ? value : NULL, 0);
}

static const char *text_of(const AVDictionary *fields, const char *key)
{
    const AVDictionaryEntry *e = av_dict_get(fields, key, NULL, 0);

    return e ? e->value : "";
}

static int64_t number_of(const AVDictionary *fields, const char *key, int64_t min, int64_t max)
{
    return av_clip64(strtoll(text_of(fields, key), NULL, 10), min, max);
}

/* Other programs copy the tag to whatever they make of the track, so a claim of two layers is
 * checked against the header. */
static int load_cameras(AVStream *st, const AVDictionary *fields)
{
    const AVCodecParameters *par = st->codecpar;
    const AVStereo3D *packing    = ff_mvd_stream_stereo(st);
    const int64_t layers         = number_of(fields, "layers", 0, 2);
    const int primary            = av_stereo3d_primary_eye_from_name(text_of(fields, "primary"));
    AVStereo3D stereo            = packing ? *packing : (AVStereo3D){.type = AV_STEREO3D_UNSPEC};

    if (!layers ||
        (layers == 2 && !packing && !ff_mvd_stream_has_layers(par->extradata, par->extradata_size)))
        return 0;
    stereo.primary_eye              = FFMAX(primary, AV_PRIMARY_EYE_NONE);
    stereo.baseline                 = (uint32_t)number_of(fields, "baseline", 0, UINT32_MAX);
    stereo.horizontal_field_of_view = (AVRational){(int)number_of(fields, "fov", 0, 360000), 1000};
    stereo.horizontal_disparity_adjustment =
        (AVRational){(int)number_of(fields, "disparity", -10000, 10000), 10000};
    if (layers == 2 && !packing)
        st->disposition |= AV_DISPOSITION_MULTILAYER;
    return ff_mvd_stream_set_side_data(st, AV_PKT_DATA_STEREO3D, &stereo, sizeof(stereo));
}

static int load_projection(AVStream *st, const AVDictionary *fields)
{
    const char *name           = text_of(fields, "projection");
    const int projection       = av_spherical_from_name(name);
    AVSphericalMapping *own    = ff_mvd_stream_mapping(st);
    const AVSphericalMapping m = {.projection = FFMAX(projection, 0)};

    if (own && !strcmp(name, HALF))
        ff_mvd_half_panorama_from_tile(own);
    if (projection < 0 || own)
        return 0;
    return ff_mvd_stream_set_side_data(st, AV_PKT_DATA_SPHERICAL, &m, sizeof(m));
}

static int load_track(AVFormatContext *s, AVStream *st, const char *value)
{
    AVDictionary *fields = NULL;
    int ret              = av_dict_parse_string(&fields, value, "=", " ", 0);

    if (ret == AVERROR(ENOMEM))
        goto end;
    if (ret < 0 || number_of(fields, "version", 0, INT_MAX) != VERSION) {
        av_log(s, AV_LOG_WARNING,
               "The " TAG " tag of track %d is damaged or newer than version %d\n", st->index,
               VERSION);
        ret = 0;
        goto end;
    }
    if ((ret = load_cameras(st, fields)) < 0 || (ret = load_projection(st, fields)) < 0)
        goto end;
    ret = av_dict_set(&st->metadata, TAG, NULL, 0);
end:
    av_dict_free(&fields);
    return ret;
}

int ff_mvd_matroska_spatial_load(AVFormatContext *s)
{
    for (unsigned i = 0; i < s->nb_streams; i++) {
        AVStream *st               = s->streams[i];
        const AVDictionaryEntry *e = av_dict_get(st->metadata, TAG, NULL, 0);
        int ret;

        if (e && st->codecpar->codec_type == AVMEDIA_TYPE_VIDEO &&
            (ret = load_track(s, st, e->value)) < 0)
            return ret;
    }
    return 0;
}

#if CONFIG_ISO_WRITER
/* Our encoder repeats the sets among the frames, and the header of a rig's track stays as it was
 * released. A pair of eyes needs them here all the same, to get its lhvC back in MP4. */
int ff_mvd_matroska_write_hvcc(AVIOContext *pb, const AVCodecParameters *par,
                               const uint8_t *extradata, int size)
{
    const int is_pair = !!av_packet_side_data_get(par->coded_side_data, par->nb_coded_side_data,
                                                  AV_PKT_DATA_STEREO3D);
    AVIOContext *records;
    uint8_t *bytes;
    int ret, base_size, total;

    if (!ff_mvd_stream_has_layers(extradata, size) || (!is_pair && extradata[0] != 1))
        return ff_isom_write_hvcc(pb, extradata, size, 0);
    if ((ret = avio_open_dyn_buf(&records)) < 0)
        return ret;
    if ((ret = ff_isom_write_hvcc(records, extradata, size, 0)) < 0)
        goto end;
    base_size = (int)avio_tell(records);
    if ((ret = ff_isom_write_lhvc(records, extradata, size, 0)) < 0)
        goto end;
    total = avio_get_dyn_buf(records, &bytes);
    if ((ret = records->error) < 0)
        goto end;
    bytes[HVCC_COUNT] += bytes[base_size + LHVC_COUNT];
    avio_write(pb, bytes, base_size);
    avio_write(pb, bytes + base_size + LHVC_COUNT + 1, total - base_size - LHVC_COUNT - 1);
end:
    ffio_free_dyn_buf(&records);
    return ret;
}
#endif
