/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Replace the frames of a base track by those that a scalable file has of its enhancement.
 *
 * The filter reads the file itself. As a second input, a track with long gaps would make the graph
 * buffer the base for their length, and one that a cut has emptied could not be configured at all.
 */

#include "libavcodec/avcodec.h"
#include "libavcodec/mvd_layer.h"
#include "mvd/common/pads.h"
#include "mvd/common/framepair.h"
#include "libavformat/avformat.h"
#include "libavformat/mvd_layers.h"
#include "libavutil/internal.h"

#include "filters.h"

#define SLACK 2000 /* microseconds by which containers may round two tracks apart */

typedef struct EnhanceContext {
    const AVClass *class;
    char *url;
    int track;

    AVFormatContext *format;
    const AVStream *stream; ///< NULL if there is nothing, or nothing more, to read
    AVCodecContext *decoder;
    AVMvdLayerChain chain;
    AVPacket *pkt;
    AVFrame *next; ///< the next enhanced frame, if it has data
    int warned;
} EnhanceContext;

#define OFFSET(x) offsetof(EnhanceContext, x)

/* clang-format off */
static const AVOption enhance_options[] = {
    { "file", "the scalable file that the input comes from, with its timestamps (-copyts)", OFFSET(url), AV_OPT_TYPE_STRING, { .str = NULL }, 0, 0, .flags = FF_MVD_FLAGS },
    { "track", "which of its video tracks the input is", OFFSET(track), AV_OPT_TYPE_INT, { .i64 = 0 }, 0, 2 * AV_DEPTH_MAX_VIEWS - 1, .flags = FF_MVD_FLAGS },
    { 0 },
};
/* clang-format on */

AVFILTER_DEFINE_CLASS(enhance);

static av_cold int init(AVFilterContext *ctx)
{
    EnhanceContext *s = ctx->priv;
    int ret = s->url ? avformat_open_input(&s->format, s->url, NULL, NULL) : AVERROR(EINVAL);

    if (ret < 0) {
        av_log(ctx, AV_LOG_ERROR, "Cannot open the file '%s': %s\n", s->url ? s->url : "",
               av_err2str(ret));
        return ret;
    }
    if ((ret = av_mvd_find_layers(s->format)) < 0)
        return ret;
    for (unsigned i = 0; i < s->format->nb_streams; i++) {
        AVStream *stream = s->format->streams[i];

        if (!s->stream && stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO &&
            av_mvd_layer_base(stream->metadata) == s->track)
            s->stream = stream;
        else
            stream->discard = AVDISCARD_ALL;
    }
    if (!s->stream)
        return 0;
    s->decoder = avcodec_alloc_context3(avcodec_find_decoder(s->stream->codecpar->codec_id));
    s->pkt     = av_packet_alloc();
    s->next    = av_frame_alloc();
    if (!s->decoder || !s->pkt || !s->next)
        return AVERROR(ENOMEM);
    if ((ret = avcodec_parameters_to_context(s->decoder, s->stream->codecpar)) < 0)
        return ret;
    s->decoder->flags |= AV_CODEC_FLAG_COPY_OPAQUE;
    s->decoder->thread_count = FFMIN(ff_filter_get_nb_threads(ctx), 16);
    return avcodec_open2(s->decoder, NULL, NULL);
}

static av_cold void uninit(AVFilterContext *ctx)
{
    EnhanceContext *s = ctx->priv;

    avcodec_free_context(&s->decoder);
    avformat_close_input(&s->format);
    av_packet_free(&s->pkt);
    av_frame_free(&s->next);
}

static int query_formats(av_unused const AVFilterContext *ctx, AVFilterFormatsConfig **in,
                         AVFilterFormatsConfig **out)
{
    return ff_mvd_group_formats(FF_MVD_LUMA, (AVFilterFormatsConfig *[]){in[0], out[0]}, 2);
}

/* Gives the decoder the next packet that it can decode, with its base's hash as opaque data. */
static int feed(AVFilterContext *ctx)
{
    EnhanceContext *s = ctx->priv;
    AVMvdLayerRecord record;
    int ret = 0;

    while (!ret) {
        av_packet_unref(s->pkt);
        if (av_read_frame(s->format, s->pkt) < 0)
            return avcodec_send_packet(s->decoder, NULL);
        if (s->pkt->stream_index == s->stream->index)
            ret = av_mvd_layer_follow(ctx, &s->chain, s->stream->codecpar, s->pkt, &record);
    }
    if (ret < 0)
        return ret;
    if (!(s->pkt->opaque_ref = av_buffer_alloc(sizeof(record.base_hash))))
        return AVERROR(ENOMEM);
    *(int *)s->pkt->opaque_ref->data = record.base_hash;
    return avcodec_send_packet(s->decoder, s->pkt);
}

static void fall_back(AVFilterContext *ctx)
{
    EnhanceContext *s = ctx->priv;

    if (!s->warned++)
        av_log(ctx, AV_LOG_WARNING,
               "An enhanced frame is damaged; falling back to the base layer\n");
    av_frame_unref(s->next);
}

/* Returns whether `next` is the frame for this time, in microseconds. */
static int seek_frame(AVFilterContext *ctx, int64_t time)
{
    EnhanceContext *s = ctx->priv;

    while (s->stream) {
        int ret = s->next->buf[0] ? 0 : avcodec_receive_frame(s->decoder, s->next);

        if (ret >= 0) {
            const double ahead =
                (double)av_rescale_q(s->next->pts, s->stream->time_base, AV_TIME_BASE_Q) -
                (double)time;

            if (ahead >= -SLACK)
                return ahead <= SLACK;
            av_frame_unref(s->next);
        }
        if (ret == AVERROR(EAGAIN))
            ret = feed(ctx);
        if (ret == AVERROR_EOF)
            s->stream = NULL;
        else if (ret == AVERROR_INVALIDDATA)
            fall_back(ctx);
        else if (ret < 0)
            return ret;
    }
    return 0;
}

/* Moves the enhanced picture into the base's frame, whose timing, camera and holes stay. */
static int replace(AVFilterContext *ctx, AVFrame *base)
{
    const EnhanceContext *s = ctx->priv;
    AVFrame *better         = s->next;
    const AVDepthInfo *own = av_depth_info_get(better), *info = av_depth_info_get(base);
    AVDepthInfo *merged;

    if (better->decode_error_flags || !better->opaque_ref) {
        fall_back(ctx);
        return 0;
    }
    if (better->width != base->width || better->height != base->height ||
        (better->format != base->format) ||
        *(const int *)better->opaque_ref->data != av_mvd_layer_hash(base)) {
        av_log(
            ctx, AV_LOG_ERROR,
            "The input is not track %d of %s as decoded, or its timestamps have moved; pass -copyts, and put this filter first\n",
            s->track, s->url);
        return AVERROR(EINVAL);
    }
    if (info) {
        if (!(merged = av_depth_info_attach(base, info)))
            return AVERROR(ENOMEM);
        merged->restore = own ? own->restore : 0;
    }
    for (int i = 0; i < AV_NUM_DATA_POINTERS; i++) {
        FFSWAP(AVBufferRef *, base->buf[i], better->buf[i]);
        base->data[i]     = better->data[i];
        base->linesize[i] = better->linesize[i];
    }
    av_frame_unref(better);
    return 0;
}

static int filter_frame(AVFilterLink *inlink, AVFrame *frame)
{
    const int ret =
        seek_frame(inlink->dst, av_rescale_q(frame->pts, inlink->time_base, AV_TIME_BASE_Q));

    return ff_mvd_deliver(inlink->dst, frame, ret > 0 ? replace(inlink->dst, frame) : ret);
}

static const AVFilterPad inputs[] = {
    {.name = "default", .type = AVMEDIA_TYPE_VIDEO, .filter_frame = filter_frame},
};

static const AVFilterPad outputs[] = {
    {.name = "default", .type = AVMEDIA_TYPE_VIDEO},
};

const AVFilter ff_vf_enhance = {
    .name = "enhance",
    .description =
        NULL_IF_CONFIG_SMALL("Apply the enhancement layer of a scalable file to a base track."),
    .priv_size  = sizeof(EnhanceContext),
    .priv_class = &enhance_class,
    .init       = init,
    .uninit     = uninit,
    FILTER_INPUTS(inputs),
    FILTER_OUTPUTS(outputs),
    FILTER_QUERY_FUNC2(query_formats),
};
