/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Drop the packets of an enhancement track that are below a priority, damaged, or without a packet
 * that they need. Other tracks pass through.
 */

#include "libavutil/opt.h"

#include "libavcodec/bsf.h"
#include "libavcodec/bsf_internal.h"
#include "libavcodec/mvd_layer.h"

typedef struct MvdExtractContext {
    const AVClass *class;
    int priority;

    AVMvdLayerChain chain; ///< of the input
    int marked;            ///< this is an enhancement track
    int broken;            ///< a reference packet of this GOP has been dropped
} MvdExtractContext;

static int filter(AVBSFContext *ctx, AVPacket *pkt)
{
    MvdExtractContext *s = ctx->priv_data;
    AVMvdLayerRecord record;
    int ret = ff_bsf_get_packet_ref(ctx, pkt);

    if (ret < 0)
        return ret;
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
    .filter         = filter,
    .flush          = flush,
};
