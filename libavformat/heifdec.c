/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * A HEIF or AVIF photo as raw video, with its tiles joined: the two eyes if it is a stereo pair,
 * the primary picture if that is neither of them, then the primary's depth. The mov demuxer gives
 * each tile as a stream, and is therefore the one that probes.
 */

#include <math.h>

#include "libavutil/imgutils.h"
#include "libavutil/internal.h"

#include "avformat.h"
#include "demux.h"
#include "mvd/heif/picture.h"
#include "mvd/photo/photo.h"
#include "mvd/photo/xmp_schemas.h"

#define MAX_PICTURES 4

typedef struct HeifContext {
    AVBPrint file;
    FFHeifMeta meta;
    FFHeifPicture pictures[MAX_PICTURES]; ///< one for each stream
    int nb_pictures, nb_sent;
} HeifContext;

static const FFHeifPicture *find_picture(const HeifContext *c, uint32_t id)
{
    for (int i = 0; i < c->nb_pictures; i++)
        if (c->pictures[i].id == id)
            return &c->pictures[i];
    return NULL;
}

/* An item may describe, or belong to, both eyes. */
static int refers_to(const FFHeifMeta *meta, const char type[4], uint32_t from, uint32_t wanted)
{
    uint32_t to[MAX_PICTURES];
    const int count = ff_heif_meta_references(meta, type, from, to, MAX_PICTURES);

    for (int i = 0; i < FFMIN(count, MAX_PICTURES); i++)
        if (to[i] == wanted)
            return 1;
    return 0;
}

static int read_xmp(AVFormatContext *s, uint32_t id, FFMvdXmp *xmp)
{
    const FFHeifMeta *meta = &((const HeifContext *)s->priv_data)->meta;

    for (int i = 0; i < meta->nb_items; i++) {
        AVPacket *pkt;
        int ret;

        if (!meta->items[i].is_xmp || !refers_to(meta, "cdsc", meta->items[i].id, id))
            continue;
        if (!(pkt = av_packet_alloc()))
            return AVERROR(ENOMEM);
        if ((ret = ff_heif_meta_data(meta, meta->items[i].id, pkt)) >= 0)
            ret = ff_mvd_xmp_add(s, xmp, pkt->data, pkt->size);
        else
            ff_mvd_photo_warn_of_unread(s, "damaged XMP");
        av_packet_free(&pkt);
        return ret == AVERROR(ENOMEM) ? ret : 0;
    }
    return 0;
}

static int tag_depth(const HeifContext *c, const FFHeifPicture *p, const FFMvdXmp *xmp,
                     AVStream *st)
{
    const FFHeifPicture *texture = find_picture(c, c->meta.primary);
    FFMvdStatedDepth depth       = p->description.depth;
    const int ret                = av_dict_set(&st->metadata, "title", "depth", 0);

    depth.focal = texture->description.focal * texture->description.width;
    ff_mvd_xmp_apple_depth(xmp, FFMAX(texture->frame->width, texture->frame->height), &depth);
    return ret < 0 ? ret : ff_mvd_stream_tag_depth(st, &depth);
}

static int tag_from_xmp(AVFormatContext *s, const FFHeifPicture *p, int is_depth, AVStream *st)
{
    FFMvdXmp xmp = {0};
    AVSphericalMapping mapping;
    int ret = read_xmp(s, p->id, &xmp);

    if (ret >= 0 && is_depth)
        ret = tag_depth(s->priv_data, p, &xmp, st);
    else if (ret >= 0 && ff_mvd_xmp_panorama(s, &xmp, &mapping))
        ret = ff_mvd_stream_set_side_data(st, AV_PKT_DATA_SPHERICAL, &mapping, sizeof(mapping));
    ff_mvd_xmp_free(&xmp);
    return ret;
}

static int add_picture(AVFormatContext *s, uint32_t id, int is_depth)
{
    HeifContext *c            = s->priv_data;
    FFHeifPicture *p          = &c->pictures[c->nb_pictures++];
    int ret                   = ff_heif_picture_decode(s, &c->meta, id, p);
    const GetByteContext *icc = &p->description.icc;
    AVCodecParameters *par;
    AVStream *st;

    if (ret < 0)
        return ret;
    if (!(st = ff_mvd_photo_new_stream(s, AV_CODEC_ID_RAWVIDEO, (AVRational){25, 1})))
        return AVERROR(ENOMEM);
    par                  = st->codecpar;
    par->width           = p->frame->width;
    par->height          = p->frame->height;
    par->format          = p->frame->format;
    par->color_range     = p->frame->color_range;
    par->color_space     = p->frame->colorspace;
    par->color_primaries = p->frame->color_primaries;
    par->color_trc       = p->frame->color_trc;
    par->chroma_location = p->frame->chroma_location;
    st->disposition      = id == c->meta.primary ? AV_DISPOSITION_DEFAULT : 0;
    if (!is_depth && icc->buffer != icc->buffer_end &&
        (ret = ff_mvd_stream_set_side_data(st, AV_PKT_DATA_ICC_PROFILE, icc->buffer,
                                           icc->buffer_end - icc->buffer)) < 0)
        return ret;
    ret = ff_heif_export_turn(&p->description.shown, par);
    return ret < 0 ? ret : tag_from_xmp(s, p, is_depth, st);
}

/* The adjustment is a property of the group or, in older files, of the eyes. */
static FFMvdStatedPair describe_pair(const FFHeifPicture eyes[2], const FFHeifDescription *group)
{
    const FFHeifDescription *left = &eyes[0].description, *right = &eyes[1].description;
    const int across     = left->shown.turn[1] ? eyes[0].frame->height : eyes[0].frame->width;
    const double focal   = left->focal * left->width;
    FFMvdStatedPair pair = {.disparity = group->disparity ? group->disparity : left->disparity};

    for (int axis = 0; axis < 3; axis++)
        pair.baseline = hypot(pair.baseline, right->position[axis] - left->position[axis]);
    if (focal > 0)
        pair.fov = atan(across / 2.0 / focal) * 360 / M_PI;
    return pair;
}

static int add_eyes(AVFormatContext *s)
{
    const HeifContext *c = s->priv_data;
    FFHeifDescription description;
    FFHeifStereoGroup group;
    FFMvdStatedPair pair;
    int ret;

    if (!ff_heif_meta_stereo_group(&c->meta, &group))
        return 0;
    if ((ret = add_picture(s, group.eyes[0], 0)) < 0 ||
        (ret = add_picture(s, group.eyes[1], 0)) < 0 ||
        (ret = ff_heif_describe(s, &c->meta, group.id, &description)) < 0)
        return ret;
    pair = describe_pair(c->pictures, &description);
    ret  = ff_mvd_stream_tag_eye(s->streams[0], AV_STEREO3D_VIEW_LEFT, &pair);
    return ret < 0 ? ret : ff_mvd_stream_tag_eye(s->streams[1], AV_STEREO3D_VIEW_RIGHT, &pair);
}

/* Adds the first depth of the primary picture, and names the pictures that are left out. Tiles and
 * thumbnails are not worth a word. */
static int add_other_items(AVFormatContext *s)
{
    const HeifContext *c   = s->priv_data;
    const FFHeifMeta *meta = &c->meta;
    int has_depth = 0, nb_others = 0, ret;

    for (const FFHeifItem *item = meta->items; item < meta->items + meta->nb_items; item++) {
        FFHeifDescription d;

        if (item->is_tile || find_picture(c, item->id) ||
            ff_heif_meta_references(meta, "thmb", item->id, NULL, 0) ||
            ff_heif_describe(s, meta, item->id, &d) < 0 || !d.width)
            continue;
        if (d.is_depth && !has_depth &&
            (refers_to(meta, "auxl", item->id, meta->primary) ||
             !ff_heif_meta_references(meta, "auxl", item->id, NULL, 0))) {
            has_depth = 1;
            if ((ret = add_picture(s, item->id, 1)) < 0)
                return ret;
        } else if (*d.auxiliary_type) {
            ff_mvd_photo_warn_of_unread(s,
                                        d.is_depth ? "another picture's depth" : d.auxiliary_type);
        } else if (item->type == MKTAG('t', 'm', 'a', 'p')) {
            ff_mvd_photo_warn_of_unread(s, "its HDR rendition");
        } else {
            nb_others += !item->hidden;
        }
    }
    if (nb_others)
        ff_mvd_photo_warn_of_unread(s, "pictures besides the primary one");
    return 0;
}

static int read_header(AVFormatContext *s)
{
    HeifContext *c = s->priv_data;
    int ret        = ff_mvd_photo_load(s, &c->file);

    if (ret < 0)
        return ret;
    ret = ff_heif_meta_open(&c->meta, (const uint8_t *)c->file.str, (int)c->file.len);
    if (ret < 0 || !ff_heif_meta_item(&c->meta, c->meta.primary)) {
        av_log(s, AV_LOG_ERROR,
               "Cannot read the photo: it has no primary image, or is past the limit of %d items\n",
               FF_HEIF_MAX_ITEMS);
        return ret < 0 ? ret : AVERROR_INVALIDDATA;
    }
    if ((ret = add_eyes(s)) < 0)
        return ret;
    if (!find_picture(c, c->meta.primary) && (ret = add_picture(s, c->meta.primary, 0)) < 0)
        return ret;
    return add_other_items(s);
}

static int read_packet(AVFormatContext *s, AVPacket *pkt)
{
    HeifContext *c = s->priv_data;
    const AVFrame *frame;
    int ret;

    if (c->nb_sent == c->nb_pictures)
        return AVERROR_EOF;
    frame = c->pictures[c->nb_sent].frame;
    ret   = av_image_get_buffer_size(frame->format, frame->width, frame->height, 1);
    if (ret < 0 || (ret = av_new_packet(pkt, ret)) < 0)
        return ret;
    ret = av_image_copy_to_buffer(pkt->data, pkt->size, (const uint8_t *const *)frame->data,
                                  frame->linesize, frame->format, frame->width, frame->height, 1);
    ff_mvd_photo_stamp(pkt, c->nb_sent++, 0);
    return FFMIN(ret, 0);
}

static int read_close(AVFormatContext *s)
{
    HeifContext *c = s->priv_data;

    for (int i = 0; i < c->nb_pictures; i++)
        av_frame_free(&c->pictures[i].frame);
    ff_heif_meta_close(&c->meta);
    av_bprint_finalize(&c->file, NULL);
    return 0;
}

const FFInputFormat ff_heif_demuxer = {
    .p.name         = "heif",
    .p.long_name    = NULL_IF_CONFIG_SMALL("HEIF or AVIF photo, with its tiles joined"),
    .p.flags        = AVFMT_NOBINSEARCH | AVFMT_NOGENSEARCH | AVFMT_NO_BYTE_SEEK,
    .priv_data_size = sizeof(HeifContext),
    .flags_internal = FF_INFMT_FLAG_INIT_CLEANUP,
    .read_header    = read_header,
    .read_packet    = read_packet,
    .read_close     = read_close,
};
