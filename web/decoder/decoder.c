/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * libavcodec's H.264 and HEVC decoders, as the exports of a WebAssembly module.
 * web/src/decode/libavcodec.ts is the caller.
 */

#include <stdarg.h>
#include <stdint.h>

#include "libavcodec/avcodec.h"
#include "libavutil/avstring.h"
#include "libavutil/log.h"
#include "libavutil/mem.h"
#include "libavutil/opt.h"
#include "libavutil/pixdesc.h"

/** The script reads these fields by their order. Doubles hold every one of them exactly. */
typedef struct Picture {
    double timestamp;
    double full_range;
    double bits;
    double nb_planes;
    struct {
        double address, linesize, width, height;
    } planes[3];
} Picture;

typedef struct Decoder {
    AVCodecContext *avctx;
    AVPacket *pkt;
    AVFrame *frame;
    Picture picture;
    int lost_reference;
} Decoder;

/** @return NULL if memory is short */
Decoder *decoder_alloc(void);
void decoder_free(Decoder *s);

/** @return where to put the input of the next decoder_open() or decoder_send(), or NULL */
uint8_t *decoder_input(Decoder *s, int size);

/**
 * The input is the track's avcC or hvcC, or empty if its packets have start codes.
 *
 * @param layered whether to decode the second layer of MV-HEVC too
 */
int decoder_open(Decoder *s, int hevc, int layered);

/** The input is a packet. An empty one ends the stream. */
int decoder_send(Decoder *s, double timestamp);

/** @return 1 if decoder_picture() has the next picture, 0 if there is none yet, or an AVERROR */
int decoder_receive(Decoder *s);
const Picture *decoder_picture(const Decoder *s);

/* The HEVC decoder makes up a reference picture that is missing, and says so only in its log. */
static void read_log(void *logctx, int level, const char *fmt, av_unused va_list args)
{
    if (level == AV_LOG_ERROR && av_strstart(fmt, "Could not find ref with POC", NULL))
        ((Decoder *)((AVCodecContext *)logctx)->opaque)->lost_reference = 1;
}

Decoder *decoder_alloc(void)
{
    Decoder *s = av_mallocz(sizeof(*s));

    av_log_set_callback(read_log);
    if (!s)
        return NULL;
    s->pkt   = av_packet_alloc();
    s->frame = av_frame_alloc();
    if (s->pkt && s->frame)
        return s;
    decoder_free(s);
    return NULL;
}

void decoder_free(Decoder *s)
{
    avcodec_free_context(&s->avctx);
    av_packet_free(&s->pkt);
    av_frame_free(&s->frame);
    av_free(s);
}

uint8_t *decoder_input(Decoder *s, int size)
{
    av_packet_unref(s->pkt);
    return av_new_packet(s->pkt, size) < 0 ? NULL : s->pkt->data;
}

int decoder_open(Decoder *s, int hevc, int layered)
{
    const AVCodec *codec = avcodec_find_decoder(hevc ? AV_CODEC_ID_HEVC : AV_CODEC_ID_H264);
    int ret;

    if (!(s->avctx = avcodec_alloc_context3(codec)))
        return AVERROR(ENOMEM);
    s->avctx->extradata = av_memdup(s->pkt->data, s->pkt->size + AV_INPUT_BUFFER_PADDING_SIZE);
    if (!s->avctx->extradata)
        return AVERROR(ENOMEM);
    s->avctx->extradata_size = s->pkt->size;
    s->avctx->opaque         = s;
    s->avctx->flags |= AV_CODEC_FLAG_UNALIGNED;
    /* HEVC reports damage only so. H.264 marks its frames, and would stop at an open GOP. */
    if (hevc)
        s->avctx->err_recognition |= AV_EF_EXPLODE;
    if (layered && (ret = av_opt_set(s->avctx->priv_data, "view_ids", "-1", 0)) < 0)
        return ret;
    return avcodec_open2(s->avctx, codec, NULL);
}

int decoder_send(Decoder *s, double timestamp)
{
    s->pkt->pts = (int64_t)timestamp;
    return avcodec_send_packet(s->avctx, s->pkt->size ? s->pkt : NULL);
}

int decoder_receive(Decoder *s)
{
    const AVFrame *frame = s->frame;
    const int ret        = avcodec_receive_frame(s->avctx, s->frame);
    const AVPixFmtDescriptor *desc;

    if (s->lost_reference)
        return AVERROR_INVALIDDATA;
    if (ret == AVERROR(EAGAIN) || ret == AVERROR_EOF)
        return 0;
    if (ret < 0)
        return ret;
    if (frame->decode_error_flags)
        return AVERROR_INVALIDDATA;

    desc       = av_pix_fmt_desc_get(frame->format);
    s->picture = (Picture){
        .timestamp  = (double)frame->pts,
        .full_range = frame->color_range == AVCOL_RANGE_JPEG,
        .bits       = desc->comp[0].depth,
        .nb_planes  = desc->flags & AV_PIX_FMT_FLAG_RGB ? 0 : FFMIN(desc->nb_components, 3),
    };
    for (int i = 0; i < s->picture.nb_planes; i++) {
        s->picture.planes[i].address  = (double)(uintptr_t)frame->data[i];
        s->picture.planes[i].linesize = frame->linesize[i];
        s->picture.planes[i].width    = AV_CEIL_RSHIFT(frame->width, i ? desc->log2_chroma_w : 0);
        s->picture.planes[i].height   = AV_CEIL_RSHIFT(frame->height, i ? desc->log2_chroma_h : 0);
    }
    return 1;
}

const Picture *decoder_picture(const Decoder *s)
{
    return &s->picture;
}
