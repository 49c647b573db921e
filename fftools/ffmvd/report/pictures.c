/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <string.h>

#include "libavutil/base64.h"
#include "libavutil/intreadwrite.h"
#include "libavutil/mem.h"
#include "libavutil/video_enc_params.h"

#include "../av/encoder.h"

#include "pictures.h"

#define MAX_SIDE     1024 /* pixels; larger pictures are reduced */
#define QP_BLOCK     16
#define NB_POSITIONS 9
#define HOLE_COLOUR  0x2E8B8B

const uint32_t ramp_colours[RAMP_STOPS] = {0x101030, 0x5B2A86, 0xC4416B, 0xF59331, 0xFCF6B1};

/* Numbers to be drawn; NAN is a hole. */
typedef struct Map {
    int width, height;
    float *values;
    float low, high;
    int gray;
} Map;

static int add_uri(void *opaque, av_unused int track, AVPacket *pkt)
{
    const char *prefix =
        pkt->data[0] == 0xFF ? "data:image/jpeg;base64," : "data:image/png;base64,";
    const size_t start = strlen(prefix), size = AV_BASE64_SIZE(pkt->size);
    char **uri = opaque;

    if (!(*uri = av_malloc(start + size)))
        return AVERROR(ENOMEM);
    memcpy(*uri, prefix, start + 1);
    av_base64_encode(*uri + start, (int)size, pkt->data, pkt->size);
    return 0;
}

static int add_picture(JsonDoc *json, const char *key, const AVFrame *frame)
{
    const int photo       = frame->format != AV_PIX_FMT_RGB24;
    const AVCodec *codec  = avcodec_find_encoder(photo ? AV_CODEC_ID_MJPEG : AV_CODEC_ID_PNG);
    AVDictionary *options = NULL;
    Encoder encoder       = {0};
    char *uri             = NULL;
    int ret = av_dict_parse_string(&options, photo ? "qmin=2:qmax=2" : "pred=mixed", "=", ":", 0);

    if (ret < 0)
        goto end;
    ret = codec ? encoder_open(&encoder, codec, &options, frame, (AVRational){1, 1}, 1)
                : AVERROR_ENCODER_NOT_FOUND;
    if (ret < 0 || (ret = encoder_send(&encoder, frame, add_uri, &uri, 0)) < 0)
        goto end;
    json_doc_text(json, key, uri);
end:
    av_free(uri);
    av_dict_free(&options);
    encoder_close(&encoder);
    return ret;
}

static uint32_t colour_of(const Map *map, float value)
{
    const float share =
        map->high > map->low ? av_clipf((value - map->low) / (map->high - map->low), 0, 1) : 0;
    const float place = share * (RAMP_STOPS - 1);
    const int stop    = FFMIN((int)place, RAMP_STOPS - 2);
    uint32_t colour   = 0;

    if (map->gray)
        return lrintf(255 * share) * 0x010101;
    for (int shift = 0; shift < 24; shift += 8) {
        const int from = ramp_colours[stop] >> shift & 255,
                  to   = ramp_colours[stop + 1] >> shift & 255;

        colour |= (uint32_t)lrintf(from + (place - stop) * (to - from)) << shift;
    }
    return colour;
}

/* A reduced pixel shows the greatest of its values, so that thin errors stay visible. */
static float greatest_at(const Map *map, int left, int top, int side)
{
    float most = NAN;

    for (int y = top; y < FFMIN(top + side, map->height); y++)
        for (int x = left; x < FFMIN(left + side, map->width); x++)
            most = fmaxf(most, map->values[y * map->width + x]);
    return most;
}

/* Opens an object with the picture and the ends of its scale. */
static int open_map(JsonDoc *json, const char *key, const Map *map)
{
    const int step = (FFMAX(map->width, map->height) + MAX_SIDE - 1) / MAX_SIDE;
    AVFrame *frame = av_frame_alloc();
    int ret;

    json_doc_open(json, key, '{');
    json_doc_number(json, "low", map->low);
    json_doc_number(json, "high", map->high);
    if (!frame)
        return AVERROR(ENOMEM);
    frame->format    = AV_PIX_FMT_RGB24;
    frame->width     = (map->width + step - 1) / step;
    frame->height    = (map->height + step - 1) / step;
    frame->time_base = (AVRational){1, 1};
    if ((ret = av_frame_get_buffer(frame, 0)) < 0)
        goto end;
    for (int y = 0; y < frame->height; y++) {
        for (int x = 0; x < frame->width; x++) {
            const float value = greatest_at(map, x * step, y * step, step);

            AV_WB24(frame->data[0] + (ptrdiff_t)y * frame->linesize[0] + 3 * x,
                    isnan(value) ? HOLE_COLOUR : colour_of(map, value));
        }
    }
    ret = add_picture(json, "picture", frame);
end:
    av_frame_free(&frame);
    return ret;
}

static void fill_qps(Map *map, AVVideoEncParams *params)
{
    for (int i = 0; i < map->width * map->height; i++)
        map->values[i] = (float)params->qp;
    for (unsigned i = 0; i < params->nb_blocks; i++) {
        const AVVideoBlockParams *b = av_video_enc_params_block(params, i);

        for (int y = (b->src_y + QP_BLOCK - 1) / QP_BLOCK;
             y * QP_BLOCK < b->src_y + b->h && y < map->height; y++)
            for (int x = (b->src_x + QP_BLOCK - 1) / QP_BLOCK;
                 x * QP_BLOCK < b->src_x + b->w && x < map->width; x++)
                map->values[y * map->width + x] = (float)(params->qp + b->delta_qp);
    }
    map->low = map->high = map->values[0];
    for (int i = 0; i < map->width * map->height; i++) {
        map->low  = FFMIN(map->low, map->values[i]);
        map->high = FFMAX(map->high, map->values[i]);
    }
}

int pictures_add_qp_map(JsonDoc *json, const AVFrame *frame)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_VIDEO_ENC_PARAMS);
    Map map                   = {.width  = (frame->width + QP_BLOCK - 1) / QP_BLOCK,
                                 .height = (frame->height + QP_BLOCK - 1) / QP_BLOCK};
    int ret;

    if (!sd) {
        json_doc_text(json, "qp_map", NULL);
        return 0;
    }
    if (!(map.values = av_calloc((size_t)map.width * map.height, sizeof(*map.values))))
        return AVERROR(ENOMEM);
    fill_qps(&map, (AVVideoEncParams *)sd->data);
    ret = open_map(json, "qp_map", &map);
    json_doc_number(json, "columns", map.width);
    json_doc_number(json, "rows", map.height);
    json_doc_open(json, "values", '[');
    for (int i = 0; i < map.width * map.height; i++)
        json_doc_number(json, NULL, map.values[i]);
    json_doc_close(json);
    json_doc_close(json);
    av_free(map.values);
    return ret;
}

int pictures_add_depth(JsonDoc *json, const AVDepthSamples *source, const AVDepthSamples *coded)
{
    const int pixels = source->width * source->height;
    Map map          = {source->width, source->height, av_calloc(pixels, sizeof(float)), .gray = 1};
    double squares   = 0;
    float extent[2], worst = 0;
    int ret;

    if (!map.values)
        return AVERROR(ENOMEM);
    values_extent(source, extent);
    map.low  = extent[0];
    map.high = extent[1];
    for (int i = 0; i < pixels; i++)
        map.values[i] = source->holes[i] ? NAN : source->values[i];
    ret = open_map(json, "depth_map", &map);
    json_doc_close(json);

    for (int i = 0; i < pixels; i++) {
        map.values[i] = fabsf(coded->values[i] - map.values[i]);
        squares += isnan(map.values[i]) ? 0 : (double)map.values[i] * map.values[i];
        worst = fmaxf(worst, map.values[i]);
    }
    /* A scale up to the worst error would leave all others black. */
    map = (Map){
        map.width, map.height, map.values, 0, FFMIN(worst, 4 * (float)sqrt(squares / pixels)), 0};
    if (ret >= 0) {
        ret = open_map(json, "error_map", &map);
        json_doc_number(json, "greatest", worst);
        json_doc_close(json);
    }
    av_free(map.values);
    return ret;
}

static int add_view(JsonDoc *json, const char *key, const FrameSet *frame_set, int nb_views,
                    double position, int threads)
{
    const AVFrame *first = frame_set->frames[0];
    const double shrink  = FFMIN((double)MAX_SIDE / FFMAX(first->width, first->height), 1);
    Filter renderer      = {.name = "viewsynth", .threads = threads};
    Filter scaler        = {
               .name = "scale", .threads = threads, .convert = 1, .format = AV_PIX_FMT_YUV420P};
    AVFrame *view = NULL;
    int ret;

    filter_set(&renderer, "views", "%d", nb_views);
    filter_set(&renderer, "position", "%g", position);
    filter_set(&scaler, "size", "%ldx%ld", FFMAX(lrint(first->width * shrink), 1),
               FFMAX(lrint(first->height * shrink), 1));
    filter_set(&scaler, "out_range", "full");
    filter_set(&scaler, "out_color_matrix", "bt470");
    if ((ret = filter_run(&renderer, frame_set->frames, &view)) >= 0 &&
        (ret = filter_run(&scaler, &view, &view)) >= 0) {
        view->time_base = (AVRational){1, 1};
        ret             = add_picture(json, key, view);
    }
    av_frame_free(&view);
    filter_close(&renderer);
    filter_close(&scaler);
    return ret;
}

int pictures_add_views(JsonDoc *json, const FrameSet *source, const FrameSet *coded, int nb_views,
                       int threads)
{
    const double first = nb_views > 1 ? 0 : -1, last = FFMAX(nb_views - 1, 1);
    int ret = 0;

    json_doc_open(json, "views", '[');
    for (int i = 0; i < NB_POSITIONS && ret >= 0; i++) {
        const double position = first + (last - first) * i / (NB_POSITIONS - 1);

        json_doc_open(json, NULL, '{');
        json_doc_number(json, "position", position);
        if ((ret = add_view(json, "source", source, nb_views, position, threads)) >= 0)
            ret = add_view(json, "coded", coded, nb_views, position, threads);
        json_doc_close(json);
    }
    json_doc_close(json);
    return ret;
}
