/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * A HEIC photo from one HEVC picture, or a spatial photo from two. The cameras of a pair are stated
 * as Apple's devices state them.
 */

#include <math.h>

#include "libavutil/internal.h"
#include "libavutil/mem.h"
#include "libavutil/pixdesc.h"

#include "avformat.h"
#include "avio_internal.h"
#include "hevc.h"
#include "mux.h"
#include "mvd/heif/description.h"

#define MAX_PICTURES 2
#define GROUP_ID     (MAX_PICTURES + 1)
#define ESSENTIAL    0x80
#define FOCAL_SHIFT  20 /* bits after the point, in the intrinsics */

typedef struct HeifMuxContext {
    uint8_t *data[MAX_PICTURES];
    int size[MAX_PICTURES];
} HeifMuxContext;

/* The properties so far, and those of each item by their number from 1. */
typedef struct Properties {
    AVIOContext *pb;
    int count;
    uint8_t lists[MAX_PICTURES][16];
    int lengths[MAX_PICTURES];
} Properties;

static int refuse(AVFormatContext *s, const char *why)
{
    av_log(s, AV_LOG_ERROR, "%s\n", why);
    return AVERROR(EINVAL);
}

/* Returns where it starts, for end_box(). */
static int64_t start_box(AVIOContext *pb, const char *type)
{
    avio_wb32(pb, 0);
    avio_wl32(pb, AV_RL32(type));
    return avio_tell(pb) - 8;
}

static int64_t start_full_box(AVIOContext *pb, const char *type, int version)
{
    const int64_t start = start_box(pb, type);

    avio_wb32(pb, version << 24);
    return start;
}

static void end_box(AVIOContext *pb, int64_t start)
{
    const int64_t end = avio_tell(pb);

    avio_seek(pb, start, SEEK_SET);
    avio_wb32(pb, end - start);
    avio_seek(pb, end, SEEK_SET);
}

static int64_t start_property(Properties *p, int owner, const char *type, int flags)
{
    p->lists[owner][p->lengths[owner]++] = ++p->count | flags;
    return start_box(p->pb, type);
}

static void put_uuid_property(Properties *p, int owner, const char *uuid, const int32_t *words,
                              int count)
{
    const int64_t start = start_property(p, owner, "uuid", 0);

    avio_write(p->pb, (const uint8_t *)uuid, 16);
    for (int i = 0; i < count; i++)
        avio_wb32(p->pb, words[i]);
    end_box(p->pb, start);
}

static int put_format(Properties *p, int item, const AVCodecParameters *par)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(par->format);
    int64_t start                  = start_property(p, item, "hvcC", ESSENTIAL);
    const int ret = ff_isom_write_hvcc(p->pb, par->extradata, par->extradata_size, 1);

    end_box(p->pb, start);
    start = start_property(p, item, "ispe", 0);
    avio_wb32(p->pb, 0);
    avio_wb32(p->pb, par->width);
    avio_wb32(p->pb, par->height);
    end_box(p->pb, start);
    if (!desc)
        return ret;
    start = start_property(p, item, "pixi", 0);
    avio_wb32(p->pb, 0);
    avio_w8(p->pb, desc->nb_components);
    for (int i = 0; i < desc->nb_components; i++)
        avio_w8(p->pb, desc->comp[i].depth);
    end_box(p->pb, start);
    return ret;
}

/* Without nclx a reader would assume full range, where video has limited. */
static void put_colour(Properties *p, int item, const AVCodecParameters *par)
{
    const AVPacketSideData *icc = av_packet_side_data_get(
        par->coded_side_data, par->nb_coded_side_data, AV_PKT_DATA_ICC_PROFILE);
    int64_t start = start_property(p, item, "colr", 0);

    avio_wl32(p->pb, AV_RL32("nclx"));
    avio_wb16(p->pb, icc ? AVCOL_PRI_UNSPECIFIED : par->color_primaries);
    avio_wb16(p->pb, icc ? AVCOL_TRC_UNSPECIFIED : par->color_trc);
    avio_wb16(p->pb, par->color_space);
    avio_w8(p->pb, par->color_range == AVCOL_RANGE_JPEG ? 0x80 : 0);
    end_box(p->pb, start);
    if (!icc)
        return;
    start = start_property(p, item, "colr", 0);
    avio_wl32(p->pb, AV_RL32("prof"));
    avio_write(p->pb, icc->data, (int)icc->size);
    end_box(p->pb, start);
}

/* A display matrix, as quarter turns anticlockwise and then a mirror that swaps left and right. */
static void put_turn(Properties *p, int item, const AVCodecParameters *par)
{
    const AVPacketSideData *sd = av_packet_side_data_get(
        par->coded_side_data, par->nb_coded_side_data, AV_PKT_DATA_DISPLAYMATRIX);
    const int32_t *m;
    int mirrored, a, b;
    int64_t start;

    if (!sd || sd->size < 9 * sizeof(*m))
        return;
    m        = (const int32_t *)sd->data;
    mirrored = (int64_t)m[0] * m[4] < (int64_t)m[1] * m[3];
    a        = FFDIFFSIGN(m[0], 0) * (mirrored ? -1 : 1);
    b        = FFDIFFSIGN(m[1], 0);
    start    = start_property(p, item, "irot", ESSENTIAL);
    avio_w8(p->pb, a > 0 ? 0 : a < 0 ? 2 : b < 0 ? 1 : 3);
    end_box(p->pb, start);
    if (!mirrored)
        return;
    start = start_property(p, item, "imir", ESSENTIAL);
    avio_w8(p->pb, 1);
    end_box(p->pb, start);
}

static int has_lens(const AVStereo3D *stereo)
{
    const AVRational fov = stereo->horizontal_field_of_view;

    return fov.num > 0 && fov.den > 0 && av_q2d(fov) > 0.1 && av_q2d(fov) < 180;
}

/* The left camera is the origin. The focal length and the principal point are over the size. */
static void put_camera(Properties *p, int item, int is_right, const AVStereo3D *stereo)
{
    const AVRational adjustment = stereo->horizontal_disparity_adjustment;
    const int32_t place[]       = {is_right, (int32_t)FFMIN(stereo->baseline, INT32_MAX)};
    const int32_t disparity     = adjustment.den ? lrint(av_q2d(adjustment) * 10000) : 0;

    if (stereo->baseline)
        put_uuid_property(p, item, FF_HEIF_UUID_EXTRINSICS, place, 1 + is_right);
    if (has_lens(stereo)) {
        const double focal   = 0.5 / tan(av_q2d(stereo->horizontal_field_of_view) * M_PI / 360);
        const int32_t lens[] = {FOCAL_SHIFT << 8, lrint(ldexp(focal, FOCAL_SHIFT)),
                                1 << (FOCAL_SHIFT - 1), 1 << (FOCAL_SHIFT - 1)};

        put_uuid_property(p, item, FF_HEIF_UUID_INTRINSICS, lens, FF_ARRAY_ELEMS(lens));
    }
    put_uuid_property(p, item, FF_HEIF_UUID_DISPARITY, &disparity, 1);
}

/* The stream of the left eye: the first, unless that says it is the right one. */
static int left_of(const AVFormatContext *s)
{
    const AVStereo3D *stereo = ff_mvd_stream_stereo(s->streams[0]);

    return s->nb_streams == 2 && stereo && stereo->view == AV_STEREO3D_VIEW_RIGHT;
}

static int put_properties(const AVFormatContext *s, AVIOContext *pb)
{
    const AVStereo3D *stereo = s->nb_streams == 2 ? ff_mvd_stream_stereo(s->streams[0]) : NULL;
    const int64_t all        = start_box(pb, "iprp");
    int64_t start            = start_box(pb, "ipco");
    Properties p             = {.pb = pb};

    for (int i = 0; i < (int)s->nb_streams; i++) {
        const AVCodecParameters *par = s->streams[i]->codecpar;
        const int ret                = put_format(&p, i, par);

        if (ret < 0)
            return ret;
        put_colour(&p, i, par);
        if (stereo)
            put_camera(&p, i, i != left_of(s), stereo);
        put_turn(&p, i, par);
    }
    end_box(pb, start);
    start = start_full_box(pb, "ipma", 0);
    avio_wb32(pb, s->nb_streams);
    for (unsigned i = 0; i < s->nb_streams; i++) {
        avio_wb16(pb, i + 1);
        avio_w8(pb, p.lengths[i]);
        avio_write(pb, p.lists[i], p.lengths[i]);
    }
    end_box(pb, start);
    end_box(pb, all);
    return 0;
}

static void put_items(const AVFormatContext *s, AVIOContext *pb)
{
    int64_t start = start_full_box(pb, "hdlr", 0);

    avio_wb32(pb, 0);
    avio_wl32(pb, AV_RL32("pict"));
    ffio_fill(pb, 0, 13);
    end_box(pb, start);
    start = start_full_box(pb, "pitm", 0);
    avio_wb16(pb, left_of(s) + 1);
    end_box(pb, start);
    start = start_full_box(pb, "iinf", 0);
    avio_wb16(pb, s->nb_streams);
    for (unsigned i = 0; i < s->nb_streams; i++) {
        const int64_t entry = start_full_box(pb, "infe", 2);

        avio_wb16(pb, i + 1);
        avio_wb16(pb, 0);
        avio_put_str(pb, "hvc1"); /* the type, and an empty name */
        end_box(pb, entry);
    }
    end_box(pb, start);
}

static void put_stereo_group(const AVFormatContext *s, AVIOContext *pb)
{
    const int64_t list = start_box(pb, "grpl"), group = start_full_box(pb, "ster", 0);

    avio_wb32(pb, GROUP_ID);
    avio_wb32(pb, 2);
    avio_wb32(pb, left_of(s) + 1);
    avio_wb32(pb, !left_of(s) + 1);
    end_box(pb, group);
    end_box(pb, list);
}

/* This is the last box before mdat, so it can tell where the pictures will be. */
static void put_locations(const AVFormatContext *s, AVIOContext *pb)
{
    const HeifMuxContext *c = s->priv_data;
    const int64_t start     = start_full_box(pb, "iloc", 0);
    int64_t offset          = start + 16 + 14 * s->nb_streams + 8;

    avio_wb16(pb, 0x4400); /* offsets and lengths of four bytes */
    avio_wb16(pb, s->nb_streams);
    for (unsigned i = 0; i < s->nb_streams; offset += c->size[i++]) {
        avio_wb16(pb, i + 1);
        avio_wb16(pb, 0); /* in this file */
        avio_wb16(pb, 1); /* extent */
        avio_wb32(pb, offset);
        avio_wb32(pb, c->size[i]);
    }
    end_box(pb, start);
}

static int put_head(const AVFormatContext *s, AVIOContext *pb)
{
    const enum AVPixelFormat format = s->streams[0]->codecpar->format;
    const char *brand =
        format == AV_PIX_FMT_YUV420P || format == AV_PIX_FMT_YUVJ420P ? "heic" : "heix";
    int64_t start = start_box(pb, "ftyp");
    int ret;

    avio_wl32(pb, AV_RL32(brand));
    avio_wb32(pb, 0);
    avio_wl32(pb, AV_RL32(brand));
    avio_wl32(pb, AV_RL32("mif1"));
    end_box(pb, start);
    start = start_full_box(pb, "meta", 0);
    put_items(s, pb);
    if ((ret = put_properties(s, pb)) < 0)
        return ret;
    if (s->nb_streams == 2)
        put_stereo_group(s, pb);
    put_locations(s, pb);
    end_box(pb, start);
    return pb->error;
}

static int init(AVFormatContext *s)
{
    const AVStereo3D *stereo = ff_mvd_stream_stereo(s->streams[0]);

    if (s->nb_streams > MAX_PICTURES)
        return refuse(s, "A HEIC photo takes one picture, or a left and a right one");
    for (unsigned i = 0; i < s->nb_streams; i++) {
        const AVCodecParameters *par = s->streams[i]->codecpar;

        if (!par->extradata_size)
            return refuse(s, "The HEVC stream has no header; encode it with a global one");
        if (ff_mvd_stream_has_layers(par->extradata, par->extradata_size))
            return refuse(s, "A spatial photo has no layers; map each eye as a stream of its own");
        if (s->nb_streams == 2 && ff_mvd_stream_is_depth(s->streams[i]))
            return refuse(s, "A depth cannot be written to a HEIC photo; map only the picture");
    }
    if (s->nb_streams == 2 && !(stereo && stereo->baseline && has_lens(stereo)))
        av_log(s, AV_LOG_WARNING,
               "The pair has no baseline or field of view, which a spatial photo needs; "
               "the spatial filter sets them\n");
    return 0;
}

static int write_packet(AVFormatContext *s, AVPacket *pkt)
{
    HeifMuxContext *c = s->priv_data;
    const int i       = pkt->stream_index;

    if (c->data[i])
        return refuse(s, "A photo holds one frame, and there are more; pass -frames:v 1");
    if (pkt->size > INT_MAX / 4)
        return refuse(s, "The picture is past the limit of 512 MiB");
    c->size[i] = pkt->size;
    if (s->streams[i]->codecpar->extradata[0] != 1) /* start codes, not lengths */
        return ff_hevc_annexb2mp4_buf(pkt->data, &c->data[i], &c->size[i], 1, NULL);
    return (c->data[i] = av_memdup(pkt->data, pkt->size)) ? 0 : AVERROR(ENOMEM);
}

static int write_trailer(AVFormatContext *s)
{
    const HeifMuxContext *c = s->priv_data;
    AVIOContext *head;
    uint8_t *bytes;
    int ret;

    if (!c->data[0] || !c->data[s->nb_streams - 1])
        return refuse(s, "A stream of the photo has no picture");
    if ((ret = avio_open_dyn_buf(&head)) < 0)
        return ret;
    if ((ret = put_head(s, head)) >= 0) {
        const int size = avio_get_dyn_buf(head, &bytes);

        avio_write(s->pb, bytes, size);
        avio_wb32(s->pb, 8 + c->size[0] + c->size[1]);
        avio_wl32(s->pb, AV_RL32("mdat"));
        for (unsigned i = 0; i < s->nb_streams; i++)
            avio_write(s->pb, c->data[i], c->size[i]);
    }
    ffio_free_dyn_buf(&head);
    return ret;
}

static void deinit(AVFormatContext *s)
{
    HeifMuxContext *c = s->priv_data;

    for (int i = 0; i < MAX_PICTURES; i++)
        av_freep(&c->data[i]);
}

const FFOutputFormat ff_heif_muxer = {
    .p.name         = "heif",
    .p.long_name    = NULL_IF_CONFIG_SMALL("HEIC photo or spatial photo"),
    .p.mime_type    = "image/heic",
    .p.extensions   = "heic,heif",
    .p.video_codec  = AV_CODEC_ID_HEVC,
    .p.flags        = AVFMT_GLOBALHEADER | AVFMT_NOTIMESTAMPS,
    .flags_internal = FF_OFMT_FLAG_ONLY_DEFAULT_CODECS,
    .priv_data_size = sizeof(HeifMuxContext),
    .init           = init,
    .write_packet   = write_packet,
    .write_trailer  = write_trailer,
    .deinit         = deinit,
};
