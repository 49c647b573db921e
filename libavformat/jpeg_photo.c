/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * A JPEG file that holds more than a picture: a phone's portrait, an MPO pair, or a panorama.
 */

#include "libavutil/avstring.h"
#include "libavutil/internal.h"
#include "libavutil/mvd/exif.h"
#include "libavutil/opt.h"

#include "demux.h"
#include "jpeg_photo.h"
#include "mvd/jpeg/google.h"
#include "mvd/jpeg/mpf.h"
#include "mvd/photo/photo.h"
#include "mvd/photo/xmp_schemas.h"

typedef struct JpegPhotoContext {
    const AVClass *class;
    AVRational rate;
    int loop;

    AVBPrint file;
    FFJpegHeader first;
    FFJpegParts photo;
    const FFJpegPart *parts[FF_JPEG_NB_ROLES]; ///< of each stream
    unsigned next_stream;
    int64_t next_pts;
} JpegPhotoContext;

extern const FFInputFormat ff_jpeg_photo_demuxer;

static int find_parts(AVFormatContext *s, JpegPhotoContext *c)
{
    FFJpegParts *p = &c->photo;
    const uint8_t *file;
    int size, ret;

    if ((ret = ff_mvd_photo_load(s, &c->file)) < 0)
        return ret;
    file = (const uint8_t *)c->file.str;
    size = (int)c->file.len;
    if (ff_jpeg_part_codec(file, size) != AV_CODEC_ID_MJPEG) {
        av_log(s, AV_LOG_ERROR, "This is no JPEG file\n");
        return AVERROR_INVALIDDATA;
    }
    if ((ret = ff_jpeg_header_read(s, file, size, &c->first)) < 0)
        return ret;
    p->parts[FF_JPEG_MAIN] = (FFJpegPart){file, ff_jpeg_length(file, size), NULL};
    p->is_panorama         = ff_mvd_xmp_panorama(s, &c->first.xmp, &p->mapping);
    ret                    = ff_jpeg_mpf_read(s, file, size, &c->first, p);
    return ret < 0 ? ret : ff_jpeg_google_read(file, size, &c->first, p);
}

static void free_parts(JpegPhotoContext *c)
{
    ff_jpeg_parts_free(&c->photo);
    ff_mvd_xmp_free(&c->first.xmp);
    av_bprint_finalize(&c->file, NULL);
}

static void warn_of_unread(AVFormatContext *s, const FFJpegParts *p)
{
    for (int i = 0; i < p->nb_unread; i++)
        ff_mvd_photo_warn_of_unread(s, p->unread[i]);
}

/* A part lies as the first picture is stored, and seldom has an orientation of its own. If it has,
 * the decoder finds that. */
static int copy_orientation(AVFormatContext *s, const FFJpegPart *part, AVStream *st)
{
    const FFMvdIfd *exif = &((const JpegPhotoContext *)s->priv_data)->first.exif;
    const AVFrameSideData *sd;
    AVFrame *frame;
    int ret;

    if (!exif->start || ff_jpeg_has_orientation(part->data, part->size))
        return 0;
    if (!(frame = av_frame_alloc()))
        return AVERROR(ENOMEM);
    ret = avpriv_mvd_exif_orient(frame, exif->tiff, exif->size);
    if ((sd = av_frame_get_side_data(frame, AV_FRAME_DATA_DISPLAYMATRIX)))
        ret = ff_mvd_stream_set_side_data(st, AV_PKT_DATA_DISPLAYMATRIX, sd->data, sd->size);
    av_frame_free(&frame);
    return ret;
}

static int tag_stream(const FFJpegParts *p, enum FFJpegRole role, AVStream *st)
{
    int ret;

    if (role == FF_JPEG_DEPTH) {
        ret = av_dict_set(&st->metadata, "title", "depth", 0);
        return ret < 0 ? ret : ff_mvd_stream_tag_depth(st, &p->depth);
    }
    if (p->is_panorama && (ret = ff_mvd_stream_set_side_data(st, AV_PKT_DATA_SPHERICAL, &p->mapping,
                                                             sizeof(p->mapping))) < 0)
        return ret;
    if (role == FF_JPEG_ORIGINAL)
        return av_dict_set(&st->metadata, "title", "original", 0);
    if (!p->parts[FF_JPEG_RIGHT_EYE].data)
        return 0;
    return ff_mvd_stream_tag_eye(
        st, role == FF_JPEG_MAIN ? AV_STEREO3D_VIEW_LEFT : AV_STEREO3D_VIEW_RIGHT, &p->pair);
}

static int add_stream(AVFormatContext *s, enum FFJpegRole role)
{
    JpegPhotoContext *c    = s->priv_data;
    const FFJpegPart *part = &c->photo.parts[role];
    AVStream *st = ff_mvd_photo_new_stream(s, ff_jpeg_part_codec(part->data, part->size), c->rate);
    int ret;

    if (!st)
        return AVERROR(ENOMEM);
    c->parts[st->index] = part;
    st->disposition     = role == FF_JPEG_MAIN ? AV_DISPOSITION_DEFAULT : 0;
    if (c->loop) {
        st->nb_frames = 0;
        st->duration  = AV_NOPTS_VALUE;
    }
    ret = copy_orientation(s, part, st);
    return ret < 0 ? ret : tag_stream(&c->photo, role, st);
}

static int read_header(AVFormatContext *s)
{
    JpegPhotoContext *c = s->priv_data;
    int ret             = find_parts(s, c);

    if (ret < 0)
        return ret;
    warn_of_unread(s, &c->photo);
    for (int role = 0; role < FF_JPEG_NB_ROLES; role++)
        if (c->photo.parts[role].data && (ret = add_stream(s, role)) < 0)
            return ret;
    return 0;
}

static int read_packet(AVFormatContext *s, AVPacket *pkt)
{
    JpegPhotoContext *c = s->priv_data;
    const FFJpegPart *part;
    int ret;

    if (c->next_stream == s->nb_streams) {
        if (!c->loop)
            return AVERROR_EOF;
        c->next_stream = 0;
        c->next_pts++;
    }
    part = c->parts[c->next_stream];
    if ((ret = av_new_packet(pkt, part->size)) < 0)
        return ret;
    memcpy(pkt->data, part->data, part->size);
    ff_mvd_photo_stamp(pkt, (int)c->next_stream++, c->next_pts);
    return 0;
}

static int read_seek(AVFormatContext *s, av_unused int stream, int64_t pts, av_unused int flags)
{
    JpegPhotoContext *c = s->priv_data;

    if (pts > (c->loop ? INT_MAX : 0))
        return AVERROR(EINVAL);
    c->next_stream = 0;
    c->next_pts    = FFMAX(pts, 0);
    return 0;
}

static int read_close(AVFormatContext *s)
{
    free_parts(s->priv_data);
    return 0;
}

static int takes_options(const AVInputFormat *probed, const AVDictionary *options)
{
    for (const AVDictionaryEntry *e = NULL; (e = av_dict_iterate(options, e));)
        if (!av_match_name(e->key, "loop,framerate,pattern_type") &&
            av_opt_find((void *)&probed->priv_class, e->key, NULL, 0, AV_OPT_SEARCH_FAKE_OBJ))
            return 0;
    return 1;
}

/* Returns whether the file has anything that an image demuxer would not give. */
static int has_more(AVFormatContext *s, int64_t start)
{
    JpegPhotoContext c = {0};
    int ret, found;

    if (avio_size(s->pb) > FF_MVD_PHOTO_MAX_SIZE || !ff_jpeg_may_have_parts(s->pb) ||
        avio_seek(s->pb, start, SEEK_SET) < 0)
        return 0;
    ret   = find_parts(s, &c);
    found = c.photo.is_panorama;
    for (int role = FF_JPEG_MAIN + 1; role < FF_JPEG_NB_ROLES; role++)
        found |= !!c.photo.parts[role].data;
    if (!found)
        warn_of_unread(s, &c.photo);
    free_parts(&c);
    return ret >= 0 && found;
}

int ff_jpeg_photo_claim(AVFormatContext *s, AVDictionary **options)
{
    const AVInputFormat *own = &ff_jpeg_photo_demuxer.p;
    int64_t start, back;
    int found;

    if (!s->pb || !(s->pb->seekable & AVIO_SEEKABLE_NORMAL) || s->skip_initial_bytes ||
        !av_match_name(s->iformat->name, "image2,jpeg_pipe,mjpeg") ||
        (s->format_whitelist && av_match_list(own->name, s->format_whitelist, ',') <= 0) ||
        !takes_options(s->iformat, *options))
        return 0;
    start = avio_tell(s->pb);
    found = has_more(s, start);
    if ((back = avio_seek(s->pb, start, SEEK_SET)) < 0 || !found)
        return (int)FFMIN(back, 0);
    s->iformat = own;
    return av_dict_set(options, "pattern_type", NULL, 0);
}

#define OFFSET(x) offsetof(JpegPhotoContext, x)

/* clang-format off */
static const AVOption jpeg_photo_options[] = {
    { "framerate", "set the frame rate", OFFSET(rate), AV_OPT_TYPE_VIDEO_RATE, { .str = "25" }, 0, INT_MAX, .flags = AV_OPT_FLAG_DECODING_PARAM },
    { "loop", "repeat the pictures for ever", OFFSET(loop), AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, .flags = AV_OPT_FLAG_DECODING_PARAM },
    { 0 },
};
/* clang-format on */

static const AVClass jpeg_photo_class = {
    .class_name = "JPEG photo demuxer",
    .item_name  = av_default_item_name,
    .option     = jpeg_photo_options,
    .version    = LIBAVUTIL_VERSION_INT,
};

const FFInputFormat ff_jpeg_photo_demuxer = {
    .p.name         = "jpeg_photo",
    .p.long_name    = NULL_IF_CONFIG_SMALL("JPEG or MPO photo, with its depth or second eye"),
    .p.flags        = AVFMT_NOBINSEARCH | AVFMT_NOGENSEARCH | AVFMT_NO_BYTE_SEEK,
    .p.priv_class   = &jpeg_photo_class,
    .priv_data_size = sizeof(JpegPhotoContext),
    .flags_internal = FF_INFMT_FLAG_INIT_CLEANUP,
    .read_header    = read_header,
    .read_packet    = read_packet,
    .read_seek      = read_seek,
    .read_close     = read_close,
};
