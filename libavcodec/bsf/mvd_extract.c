/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Drop the packets of an enhancement track that are below a priority, damaged, or without a packet
 * that they need; or choose the second view of an MV-HEVC track. Other tracks pass through.
 */

#include "libavutil/opt.h"
#include "libavutil/view_stack.h"

#include "libavcodec/bsf.h"
#include "libavcodec/bsf_internal.h"
#include "libavcodec/mvd/bitstream/nal.h"
#include "libavcodec/mvd_layer.h"

typedef struct MvdExtractContext {
    const AVClass *class;
    int priority;
    int view;

    AVMvdLayerChain chain; ///< of the input
    int marked;            ///< this is an enhancement track
    int broken;            ///< a reference packet of this GOP has been dropped
} MvdExtractContext;

static int init(AVBSFContext *ctx)
{
    const MvdExtractContext *s = ctx->priv_data;

    if (!s->view || ctx->par_in->codec_id == AV_CODEC_ID_HEVC)
        return 0;
    av_log(ctx, AV_LOG_ERROR, "Only an HEVC track has views to choose from\n");
    return AVERROR(EINVAL);
}

static int keep_view(AVBSFContext *ctx, AVPacket *pkt, int view)
{
    const int ret = ff_mvd_keep_layer(pkt, av_mvd_nal_length_size(ctx->par_in), view);

    if (ret > 0 || (!ret && !(pkt->flags & AV_PKT_FLAG_KEY)))
        return 0;
    if (!ret)
        av_log(ctx, AV_LOG_ERROR, "This track has no view %d; the base view is 0\n", view);
    av_packet_unref(pkt);
    return ret ? ret : AVERROR_INVALIDDATA;
}

static int filter(AVBSFContext *ctx, AVPacket *pkt)
{
    MvdExtractContext *s = ctx->priv_data;
    AVMvdLayerRecord record;
    int ret = ff_bsf_get_packet_ref(ctx, pkt);

    if (ret < 0)
        return ret;
    if (s->view)
        return keep_view(ctx, pkt, s->view);
    if (!s->marked && !(s->marked = av_mvd_layer_is_marked(ctx->par_in, pkt)))
        return 0;
    if ((ret = av_mvd_layer_follow(ctx, &s->chain, ctx->par_in, pkt, &record)) > 0) {
        s->broken &= record.needs > 0;
        if (!s->broken && record.priority >= s->priority)
            return 0;
        s->broken |= record.reference;
    }
    av_packet_unref(pkt);
    return ret < 0 ? ret : AVERROR(EAGAIN);
}

static void flush(AVBSFContext *ctx)
{
    ((MvdExtractContext *)ctx->priv_data)->chain = (AVMvdLayerChain){0};
}

/* clang-format off */
static const AVOption options[] = {
    { "priority", "the least to keep; 4 more doubles the gain asked of each byte, and 256 keeps nothing", offsetof(MvdExtractContext, priority), AV_OPT_TYPE_INT, { .i64 = 0 }, 0, 256, .flags = AV_OPT_FLAG_VIDEO_PARAM | AV_OPT_FLAG_BSF_PARAM | AV_OPT_FLAG_RUNTIME_PARAM },
    { "view", "of an MV-HEVC track, keep the base view and this one, as its second; 0 keeps all", offsetof(MvdExtractContext, view), AV_OPT_TYPE_INT, { .i64 = 0 }, 0, AV_VIEW_STACK_MAX - 1, .flags = AV_OPT_FLAG_VIDEO_PARAM | AV_OPT_FLAG_BSF_PARAM },
    { 0 },
};
/* clang-format on */

static const AVClass mvd_extract_class = {
    .class_name = "mvd_extract",
    .item_name  = av_default_item_name,
    .option     = options,
    .version    = LIBAVUTIL_VERSION_INT,
};

static const enum AVCodecID codec_ids[] = {AV_CODEC_ID_H264, AV_CODEC_ID_HEVC, AV_CODEC_ID_NONE};

const FFBitStreamFilter ff_mvd_extract_bsf = {
    .p.name         = "mvd_extract",
    .p.codec_ids    = codec_ids,
    .p.priv_class   = &mvd_extract_class,
    .priv_data_size = sizeof(MvdExtractContext),
    .init           = init,
    .filter         = filter,
    .flush          = flush,
};
