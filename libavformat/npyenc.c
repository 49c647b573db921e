/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Gray video as a NumPy array of (height, width) for one frame, else of (frames, height, width).
 * A name with a pattern gets one file for each frame.
 */

#include <inttypes.h>
#include <limits.h>
#include <stdio.h>

#include "libavutil/internal.h"
#include "libavutil/pixdesc.h"

#include "avformat.h"
#include "internal.h"
#include "mux.h"
#include "npy.h"

#define TEXT_SIZE 118 /* makes the header 128 bytes, whatever the number of frames */

typedef struct NpyWriter {
    AVIOContext *pb;
    int64_t frames;
    int series;
} NpyWriter;

static void write_array_header(const AVFormatContext *s, int64_t frames)
{
    const NpyWriter *w             = s->priv_data;
    const AVCodecParameters *par   = s->streams[0]->codecpar;
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(par->format);
    char count[32]                 = "", text[TEXT_SIZE];

    if (frames != 1)
        snprintf(count, sizeof(count), "%" PRId64 ", ", frames);
    snprintf(text, sizeof(text),
             "{'descr': '%c%c%d', 'fortran_order': False, 'shape': (%s%d, %d), }",
             desc->flags & AV_PIX_FMT_FLAG_BE ? '>' : '<',
             desc->flags & AV_PIX_FMT_FLAG_FLOAT ? 'f' : 'u', desc->comp[0].step, count,
             par->height, par->width);
    avio_write(w->pb, (const uint8_t *)FF_NPY_MAGIC "\1", 8);
    avio_wl16(w->pb, TEXT_SIZE);
    avio_printf(w->pb, "%-*s\n", TEXT_SIZE - 1, text);
}

static int init(AVFormatContext *s)
{
    NpyWriter *w                   = s->priv_data;
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(s->streams[0]->codecpar->format);

    w->series = av_filename_number_test(s->url);
    if (desc && desc->nb_components == 1 && desc->comp[0].depth >= 8 &&
        !(desc->flags & AV_PIX_FMT_FLAG_PAL))
        return 0;
    av_log(s, AV_LOG_ERROR, "Only gray video can be written as an array\n");
    return AVERROR(EINVAL);
}

static int close_file(AVFormatContext *s)
{
    NpyWriter *w = s->priv_data;

    avio_flush(w->pb);
    return w->pb->error < 0 ? w->pb->error : ff_format_io_close(s, &w->pb);
}

static int write_packet(AVFormatContext *s, AVPacket *pkt)
{
    NpyWriter *w = s->priv_data;
    char name[PATH_MAX];
    int ret;

    w->frames++;
    if (!w->pb) {
        if (w->series && av_get_frame_filename(name, sizeof(name), s->url, (int)w->frames) < 0)
            return AVERROR(EINVAL);
        if ((ret = s->io_open(s, &w->pb, w->series ? name : s->url, AVIO_FLAG_WRITE, NULL)) < 0)
            return ret;
        write_array_header(s, 1);
    }
    avio_write(w->pb, pkt->data, pkt->size);
    return w->series ? close_file(s) : w->pb->error;
}

static int write_trailer(AVFormatContext *s)
{
    const NpyWriter *w = s->priv_data;

    if (!w->pb)
        return 0;
    if (w->frames > 1) {
        if (!(w->pb->seekable & AVIO_SEEKABLE_NORMAL) || avio_seek(w->pb, 0, SEEK_SET) < 0)
            return AVERROR(ESPIPE);
        write_array_header(s, w->frames);
    }
    return close_file(s);
}

static void deinit(AVFormatContext *s)
{
    ff_format_io_close(s, &((NpyWriter *)s->priv_data)->pb);
}

const FFOutputFormat ff_npy_muxer = {
    .p.name         = "npy",
    .p.long_name    = NULL_IF_CONFIG_SMALL("NumPy array"),
    .p.extensions   = "npy",
    .p.video_codec  = AV_CODEC_ID_RAWVIDEO,
    .p.flags        = AVFMT_NOFILE | AVFMT_NOTIMESTAMPS,
    .priv_data_size = sizeof(NpyWriter),
    .flags_internal = FF_OFMT_FLAG_MAX_ONE_OF_EACH | FF_OFMT_FLAG_ONLY_DEFAULT_CODECS,
    .init           = init,
    .write_packet   = write_packet,
    .write_trailer  = write_trailer,
    .deinit         = deinit,
};
