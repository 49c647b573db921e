/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Encodes moving noise with a pattern of block hints, decodes it, and prints each frame as JSON
 * with the QPs that the decoder found. tests/cli/test_wrappers.py judges them.
 *
 * Usage: mvd_hints ENCODER BITS OPTIONS FIRST LAST EVEN ODD LAMBDA STRIPE
 * Frames FIRST to LAST get the QP offsets EVEN and ODD in alternate stripes, STRIPE blocks wide,
 * and the lambda scale LAMBDA everywhere.
 */

#include <stdio.h>
#include <stdlib.h>

#include "libavutil/block_hints.h"
#include "libavutil/lfg.h"
#include "libavutil/motion_vector.h"
#include "libavutil/video_enc_params.h"

#include "libavcodec/avcodec.h"
#include "libavcodec/hevc/hevcdec.h"

enum { COLS = 8, ROWS = 4, FRAMES = 12 };

typedef struct Pattern {
    int first, last, stripe;
    float offsets[2], lambda;
} Pattern;

static struct Coded {
    int bytes, type, motion;
    int qp[ROWS][COLS];
} coded[FRAMES];

static int check(int ret)
{
    if (ret < 0 && ret != AVERROR(EAGAIN) && ret != AVERROR_EOF)
        exit(1);
    return ret;
}

static int add_hints(AVFrame *frame, const Pattern *pattern)
{
    const AVBlockHints *hints = av_block_hints_create_side_data(frame, 16);

    for (int i = 0; hints && i < COLS * ROWS; i++)
        *av_block_hint(hints, i % COLS, i / COLS) =
            (AVBlockHint){pattern->offsets[i / pattern->stripe & 1], pattern->lambda};
    return hints ? 0 : AVERROR(ENOMEM);
}

/* Fresh noise gives every block a residual, and so a coded QP; stripes under it can be tracked. */
static AVFrame *make_frame(const AVCodecContext *encoder, int bits, int n, const Pattern *pattern)
{
    AVFrame *frame = av_frame_alloc();
    AVLFG random;

    if (!frame)
        exit(1);
    frame->format = encoder->pix_fmt;
    frame->width  = encoder->width;
    frame->height = encoder->height;
    frame->pts    = n;
    check(av_frame_get_buffer(frame, 0));
    av_lfg_init(&random, n);
    for (int p = 0; p < 3; p++) {
        for (int y = 0; y < frame->height >> !!p; y++) {
            uint8_t *line = frame->data[p] + y * frame->linesize[p];

            for (int x = 0; x < frame->width >> !!p; x++) {
                const int value =
                    p ? 128 : 40 + ((x + 2 * n) / 11 + y / 7) % 3 * 50 + av_lfg_get(&random) % 64;

                if (bits > 8)
                    ((uint16_t *)line)[x] = value << (bits - 8);
                else
                    line[x] = value;
            }
        }
    }
    if (n >= pattern->first && n <= pattern->last)
        check(add_hints(frame, pattern));
    return frame;
}

static void read_h264(const AVFrame *frame, struct Coded *out)
{
    const AVFrameSideData *vectors = av_frame_get_side_data(frame, AV_FRAME_DATA_MOTION_VECTORS);
    AVVideoEncParams *params =
        (AVVideoEncParams *)av_frame_get_side_data(frame, AV_FRAME_DATA_VIDEO_ENC_PARAMS)->data;

    for (int i = 0; i < COLS * ROWS; i++)
        out->qp[i / COLS][i % COLS] = params->qp + av_video_enc_params_block(params, i)->delta_qp;
    for (size_t i = 1; vectors && i < vectors->size / sizeof(AVMotionVector); i++) {
        const AVMotionVector *v = (const AVMotionVector *)vectors->data + i;

        out->motion += abs(v->motion_x - v[-1].motion_x) + abs(v->motion_y - v[-1].motion_y);
    }
}

/* The HEVC decoder exports no QPs, but holds those of the picture that it decoded last. */
static void read_hevc(const AVCodecContext *decoder, struct Coded *out)
{
    const HEVCLayerContext *layer = &((const HEVCContext *)decoder->priv_data)->layers[0];
    const int step                = 16 >> layer->sps->log2_min_cb_size;

    for (int i = 0; i < COLS * ROWS; i++)
        out->qp[i / COLS][i % COLS] =
            (uint8_t)layer->qp_y_tab[i / COLS * step * layer->sps->min_cb_width + i % COLS * step];
}

static void decode(AVCodecContext *decoder, const AVPacket *pkt, AVFrame *frame)
{
    check(avcodec_send_packet(decoder, pkt));
    while (check(avcodec_receive_frame(decoder, frame)) >= 0) {
        coded[frame->pts].type = (uint8_t)av_get_picture_type_char(frame->pict_type);
        if (decoder->codec_id == AV_CODEC_ID_H264)
            read_h264(frame, &coded[frame->pts]);
    }
    if (pkt)
        coded[pkt->pts].bytes = pkt->size;
    if (pkt && decoder->codec_id == AV_CODEC_ID_HEVC)
        read_hevc(decoder, &coded[pkt->pts]);
}

static void print_frames(void)
{
    for (const struct Coded *c = coded; c < coded + FRAMES; c++) {
        printf("{\"type\": \"%c\", \"bytes\": %d, \"motion\": %d, \"qp\": [", c->type, c->bytes,
               c->motion);
        for (int i = 0; i < COLS * ROWS; i++)
            printf("%s%d", i ? ", " : "", c->qp[i / COLS][i % COLS]);
        puts("]}");
    }
}

int main(int argc, char **argv)
{
    const AVCodec *codec    = argc == 10 ? avcodec_find_encoder_by_name(argv[1]) : NULL;
    AVCodecContext *encoder = avcodec_alloc_context3(codec);
    AVCodecContext *decoder =
        codec ? avcodec_alloc_context3(avcodec_find_decoder(codec->id)) : NULL;
    AVDictionary *options = NULL;
    AVPacket *pkt         = av_packet_alloc();
    AVFrame *decoded      = av_frame_alloc();
    Pattern pattern;
    int bits;

    if (!encoder || !decoder || !pkt || !decoded)
        return 2;
    bits               = strtol(argv[2], NULL, 10);
    pattern            = (Pattern){strtol(argv[4], NULL, 10),
                                   strtol(argv[5], NULL, 10),
                                   strtol(argv[9], NULL, 10),
                                   {strtof(argv[6], NULL), strtof(argv[7], NULL)},
                                   strtof(argv[8], NULL)};
    encoder->pix_fmt   = bits == 8    ? AV_PIX_FMT_YUV420P
                         : bits == 10 ? AV_PIX_FMT_YUV420P10
                                      : AV_PIX_FMT_YUV420P12;
    encoder->width     = 16 * COLS;
    encoder->height    = 16 * ROWS;
    encoder->time_base = (AVRational){1, 25};
    check(av_dict_parse_string(&options, argv[3], " ", ",", 0));
    if (avcodec_open2(encoder, codec, &options) < 0 || av_dict_count(options))
        return 2;
    decoder->export_side_data = AV_CODEC_EXPORT_DATA_VIDEO_ENC_PARAMS | AV_CODEC_EXPORT_DATA_MVS;
    decoder->err_recognition  = AV_EF_EXPLODE | AV_EF_CRCCHECK;
    check(avcodec_open2(decoder, NULL, NULL));

    for (int n = 0; n <= FRAMES; n++) {
        AVFrame *frame = n < FRAMES ? make_frame(encoder, bits, n, &pattern) : NULL;

        check(avcodec_send_frame(encoder, frame));
        av_frame_free(&frame);
        while (check(avcodec_receive_packet(encoder, pkt)) >= 0)
            decode(decoder, pkt, decoded);
    }
    decode(decoder, NULL, decoded);
    print_frames();

    avcodec_free_context(&encoder);
    avcodec_free_context(&decoder);
    av_dict_free(&options);
    av_packet_free(&pkt);
    av_frame_free(&decoded);
    return 0;
}
