/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Arrays as video: an .npy or .npz file or a plain raster, or a numbered series of them.
 */

#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/imgutils.h"
#include "libavutil/internal.h"
#include "libavutil/intreadwrite.h"
#include "libavutil/mem.h"
#include "libavutil/opt.h"

#include "avformat.h"
#include "demux.h"
#include "internal.h"
#include "mvd/raster.h"
#include "npy.h"
#include "npz.h"

#define MAX_START_NUMBER 100000
#define MAX_HELD_BYTES   (1 << 30) /* of a frame, or of a whole array that is stored by columns */

typedef struct NpyContext {
    const AVClass *class;
    AVRational rate;
    char *array;
    int depth; ///< 0 if a picture is wanted

    int number; ///< of the open file in a series; -1 for a lone file
    AVIOContext *pb;
    FFNpz *npz;
    FFNpyHeader header;
    AVDictionary *notes; ///< what the open file states, for its frames
    int64_t frame, pts;  ///< the next frame's number in this file, and in all
    uint8_t *items;
    unsigned capacity;
} NpyContext;

static int probe(const AVProbeData *p)
{
    return av_match_ext(p->filename, "npy,npz") || ff_raster_has_name(p->filename)
               ? AVPROBE_SCORE_MAX
               : 0;
}

static int refuse(AVFormatContext *s, const char *cause)
{
    av_log(s, AV_LOG_ERROR, "Cannot read the array: %s\n", cause);
    return AVERROR_INVALIDDATA;
}

static int read_bytes(AVFormatContext *s, uint8_t *data, int size)
{
    const NpyContext *c = s->priv_data;

    return (c->npz ? ff_npz_read(c->npz, data, size) : avio_read(c->pb, data, size)) == size
               ? 0
               : refuse(s, "it is truncated or damaged");
}

static int read_close(AVFormatContext *s)
{
    NpyContext *c = s->priv_data;

    ff_npz_close(&c->npz);
    ff_format_io_close(s, &c->pb);
    av_dict_free(&c->notes);
    av_freep(&c->items);
    c->capacity = 0;
    return 0;
}

static int64_t held_bytes(const FFNpyHeader *h)
{
    return (int64_t)h->width * h->height * (h->colour ? 3 : h->type.size) *
           (h->by_columns ? h->frames : 1);
}

/* `text` is all zeros. */
static int read_header_text(AVFormatContext *s, char text[FF_NPY_MAX_HEADER + 1])
{
    uint8_t start[12] = {0};
    int ret           = read_bytes(s, start, 8);

    if (ret < 0)
        return ret;
    if (memcmp(start, FF_NPY_MAGIC, 6) != 0)
        return refuse(s, "this is not a NumPy file");
    if (start[6] < 1 || start[6] > 3) {
        av_log(s, AV_LOG_ERROR, "The array has format version %d; versions 1 to 3 can be read\n",
               start[6]);
        return AVERROR(ENOTSUP);
    }
    if ((ret = read_bytes(s, start + 8, start[6] == 1 ? 2 : 4)) < 0)
        return ret;
    if (!AV_RL32(start + 8) || AV_RL32(start + 8) > FF_NPY_MAX_HEADER)
        return refuse(s, "its header has an impossible length");
    return read_bytes(s, (uint8_t *)text, (int)AV_RL32(start + 8));
}

static int read_array_header(AVFormatContext *s)
{
    NpyContext *c                    = s->priv_data;
    char text[FF_NPY_MAX_HEADER + 1] = "";
    const int ret                    = read_header_text(s, text);
    const char *fault;

    if (ret < 0)
        return ret;
    if ((fault = ff_npy_parse(&c->header, text, !c->depth)))
        return refuse(s, fault);
    return held_bytes(&c->header) > MAX_HELD_BYTES
               ? refuse(s, "a frame, or a whole array in Fortran order, is past the limit of 1 GiB")
               : 0;
}

static int read_raster_header(AVFormatContext *s)
{
    NpyContext *c                        = s->priv_data;
    char start[FF_RASTER_MAX_HEADER + 1] = "";
    const char *fault;
    FFRaster raster;

    avio_read(c->pb, (uint8_t *)start, FF_RASTER_MAX_HEADER);
    if ((fault = ff_raster_parse(&raster, start, avio_size(c->pb))))
        return refuse(s, fault);
    if (avio_seek(c->pb, raster.start, SEEK_SET) < 0)
        return refuse(s, "it is truncated or damaged");
    c->header = (FFNpyHeader){
        .type = {'f', 4}, .width = raster.width, .height = raster.height, .frames = 1};
    if (av_dict_set(&c->notes, "depth.values", "distance", 0) < 0)
        return AVERROR(ENOMEM);
    return av_dict_set(&c->notes, "depth.unit", raster.unit, 0);
}

/* A program that knows the camera writes distances. The first matrix serves all frames. */
static int read_intrinsics(AVFormatContext *s)
{
    NpyContext *c                    = s->priv_data;
    char text[FF_NPY_MAX_HEADER + 1] = "";
    uint8_t items[9 * sizeof(double)];
    FFNpyHeader h;
    float k[9];
    int ret;

    if (!c->depth || !av_stristr(c->array, "depth") || av_stristr(c->array, "inv") ||
        !ff_npz_has(c->npz, "intrinsics"))
        return 0;
    if ((ret = av_dict_set(&c->notes, "depth.values", "distance", 0)) < 0 ||
        (ret = ff_npz_select(s, c->npz, "intrinsics")) < 0 || (ret = read_header_text(s, text)) < 0)
        return ret;
    if (ff_npy_parse(&h, text, 0) || h.width != 3 || h.height != 3 || h.type.kind != 'f' ||
        (h.by_columns && h.frames > 1))
        return 0;
    if ((ret = read_bytes(s, items, 9 * h.type.size)) < 0)
        return ret;
    ff_npy_convert(&h, (uint8_t *)k, items, 0);
    snprintf(text, sizeof(text), "%.9g|%.9g|%.9g|%.9g", k[0], k[4], k[2], k[5]);
    return av_dict_set(&c->notes, "depth.depth_intrinsics", text, 0);
}

static int open_archive(AVFormatContext *s)
{
    NpyContext *c = s->priv_data;
    int ret       = ff_npz_open(s, &c->npz, c->pb);

    if (ret < 0 || (!c->array && (ret = ff_npz_pick(s, c->npz, !c->depth, &c->array)) < 0) ||
        (ret = read_intrinsics(s)) < 0 || (ret = ff_npz_select(s, c->npz, c->array)) < 0)
        return ret;
    return read_array_header(s);
}

/* Returns AVERROR(ENOENT), silently, if there is no such file. */
static int open_file(AVFormatContext *s, int number)
{
    NpyContext *c = s->priv_data;
    char name[PATH_MAX];
    int ret;

    read_close(s);
    c->number = number;
    c->frame  = 0;
    if (number >= 0 && av_get_frame_filename(name, sizeof(name), s->url, number) < 0)
        return AVERROR(ENOENT);
    if ((ret = s->io_open(s, &c->pb, number < 0 ? s->url : name, AVIO_FLAG_READ, NULL)) < 0)
        return ret;
    if (av_match_ext(s->url, "npz"))
        return open_archive(s);
    if (c->array)
        return refuse(s, "only an .npz file has named arrays");
    return av_match_ext(s->url, FF_RASTER_TYPES) ? read_raster_header(s) : read_array_header(s);
}

static int read_header(AVFormatContext *s)
{
    const NpyContext *c = s->priv_data;
    const int last      = av_filename_number_test(s->url) ? MAX_START_NUMBER : -1;
    AVStream *stream    = avformat_new_stream(s, NULL);
    int ret             = AVERROR(ENOENT);

    if (!stream)
        return AVERROR(ENOMEM);
    for (int number = -1; number <= last && ret == AVERROR(ENOENT); number++)
        ret = open_file(s, number);
    if (ret < 0)
        return ret;
    if (c->header.type.kind == 'f' && c->header.type.size == 8)
        av_log(s, AV_LOG_WARNING, "Rounding 64-bit floats to 32 bits\n");
    stream->codecpar->codec_type = AVMEDIA_TYPE_VIDEO;
    stream->codecpar->codec_id   = AV_CODEC_ID_RAWVIDEO;
    stream->codecpar->width      = c->header.width;
    stream->codecpar->height     = c->header.height;
    stream->codecpar->format     = ff_npy_format(&c->header);
    stream->avg_frame_rate = stream->r_frame_rate = c->rate;
    if (c->number < 0)
        stream->nb_frames = stream->duration = c->header.frames;
    avpriv_set_pts_info(stream, 64, c->rate.den, c->rate.num);
    return 0;
}

/* The decoder passes them on to the frame. */
static int attach_notes(NpyContext *c, AVPacket *pkt)
{
    int ret = ff_mvd_note_type(&c->notes, c->header.type);
    uint8_t *data;
    size_t size;

    if (ret < 0 || !c->notes)
        return ret;
    data = av_packet_pack_dictionary(c->notes, &size);
    if (!data)
        return AVERROR(ENOMEM);
    if ((ret = av_packet_add_side_data(pkt, AV_PKT_DATA_STRINGS_METADATA, data, size)) < 0)
        av_free(data);
    return ret;
}

static int read_packet(AVFormatContext *s, AVPacket *pkt)
{
    NpyContext *c                = s->priv_data;
    const FFNpyHeader *h         = &c->header;
    const AVCodecParameters *par = s->streams[0]->codecpar;
    int ret                      = c->pb ? 0 : AVERROR_EOF;
    uint8_t extra;

    if (ret >= 0 && c->frame == h->frames) {
        /* An archive's checksum is tested on reading past its end. */
        if (c->npz && ff_npz_read(c->npz, &extra, 1) < 0)
            return refuse(s, "it fails its checksum");
        ret = c->number < 0 ? AVERROR_EOF : open_file(s, c->number + 1);
    }
    if (ret < 0) {
        read_close(s);
        return ret == AVERROR(ENOENT) ? AVERROR_EOF : ret;
    }
    if (h->width != par->width || h->height != par->height || ff_npy_format(h) != par->format)
        return refuse(s, "its size or type differs from that of the first file");
    av_fast_malloc(&c->items, &c->capacity, held_bytes(h));
    if (!c->items)
        return AVERROR(ENOMEM);
    if (((!h->by_columns || !c->frame) &&
         (ret = read_bytes(s, c->items, (int)held_bytes(h))) < 0) ||
        (ret = av_new_packet(pkt, av_image_get_buffer_size(par->format, h->width, h->height, 1))) <
            0)
        return ret;
    ff_npy_convert(h, pkt->data, c->items, c->frame++);
    pkt->pts = pkt->dts = c->pts++;
    pkt->duration       = 1;
    pkt->flags |= AV_PKT_FLAG_KEY;
    return attach_notes(c, pkt);
}

/* clang-format off */
static const AVOption options[] = {
    { "framerate", "frames a second", offsetof(NpyContext, rate), AV_OPT_TYPE_VIDEO_RATE, { .str = "25" }, 0, INT_MAX, .flags = AV_OPT_FLAG_DECODING_PARAM },
    { "array", "which array of an .npz to read; by default the only one, or the one named like depth", offsetof(NpyContext, array), AV_OPT_TYPE_STRING, { .str = NULL }, 0, 0, .flags = AV_OPT_FLAG_DECODING_PARAM },
    { "depth", "0 reads a picture: an .npz's image, and 8-bit RGB as such", offsetof(NpyContext, depth), AV_OPT_TYPE_BOOL, { .i64 = -1 }, -1, 1, .flags = AV_OPT_FLAG_DECODING_PARAM },
    { 0 },
};
/* clang-format on */

static const AVClass npy_class = {
    .class_name = "npy demuxer",
    .item_name  = av_default_item_name,
    .option     = options,
    .version    = LIBAVUTIL_VERSION_INT,
};

const FFInputFormat ff_npy_demuxer = {
    .p.name         = "npy",
    .p.long_name    = NULL_IF_CONFIG_SMALL("NumPy array, Sintel or COLMAP depth"),
    .p.flags        = AVFMT_NOFILE | AVFMT_NOBINSEARCH | AVFMT_NOGENSEARCH | AVFMT_NO_BYTE_SEEK,
    .p.priv_class   = &npy_class,
    .priv_data_size = sizeof(NpyContext),
    .flags_internal = FF_INFMT_FLAG_INIT_CLEANUP,
    .read_probe     = probe,
    .read_header    = read_header,
    .read_packet    = read_packet,
    .read_close     = read_close,
};
