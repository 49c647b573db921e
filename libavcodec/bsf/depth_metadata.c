/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Change the restoration that a depth stream signals, without coding it again.
 */

#include "libavcodec/bsf.h"
#include "libavcodec/bsf_internal.h"
#include "libavcodec/mvd/bitstream/nal.h"
#include "libavutil/opt.h"
#include "libavutil/view_stack.h"

typedef struct DepthMetadataContext {
    const AVClass *class;
    int restore;

    int seen;
} DepthMetadataContext;

/* Returns whether the layer has the SEI in this packet, or an error. */
static int rewrite(AVBSFContext *ctx, AVPacket *pkt, int layer)
{
    const DepthMetadataContext *s = ctx->priv_data;
    const enum AVCodecID codec    = ctx->par_in->codec_id;
    const int length_size         = av_mvd_nal_length_size(ctx->par_in);
    AVDepthInfo info;
    int ret = ff_mvd_take_sei(ctx, pkt, codec, length_size, layer, &info);

    if (ret < 0)
        return ret == AVERROR(ENOENT) ? 0 : ret;
    info.restore = s->restore;
    ret          = ff_mvd_insert_sei(pkt, codec, length_size, layer, ret ? &info : NULL);
    return ret < 0 ? ret : 1;
}

static int filter(AVBSFContext *ctx, AVPacket *pkt)
{
    DepthMetadataContext *s = ctx->priv_data;
    int ret                 = ff_bsf_get_packet_ref(ctx, pkt);

    if (ret < 0)
        return ret;
    for (int layer = 0; layer < AV_VIEW_STACK_MAX && ret >= 0; layer++)
        s->seen |= (ret = rewrite(ctx, pkt, layer)) > 0;
    if (ret >= 0 && !s->seen && pkt->flags & AV_PKT_FLAG_KEY) {
        av_log(ctx, AV_LOG_ERROR, "This stream has no depth SEI\n");
        ret = AVERROR_INVALIDDATA;
    }
    if (ret < 0)
        av_packet_unref(pkt);
    return FFMIN(ret, 0);
}

/* clang-format off */
static const AVOption options[] = {
    { "restore", "the setting for depthup; 0 is off", offsetof(DepthMetadataContext, restore), AV_OPT_TYPE_INT, { .i64 = 0 }, 0, AV_DEPTH_MAX_RESTORE, .flags = AV_OPT_FLAG_VIDEO_PARAM | AV_OPT_FLAG_BSF_PARAM | AV_OPT_FLAG_RUNTIME_PARAM },
    { 0 },
};
/* clang-format on */

static const AVClass depth_metadata_class = {
    .class_name = "depth_metadata",
    .item_name  = av_default_item_name,
    .option     = options,
    .version    = LIBAVUTIL_VERSION_INT,
};

static const enum AVCodecID codec_ids[] = {AV_CODEC_ID_H264, AV_CODEC_ID_HEVC, AV_CODEC_ID_NONE};

const FFBitStreamFilter ff_depth_metadata_bsf = {
    .p.name         = "depth_metadata",
    .p.codec_ids    = codec_ids,
    .p.priv_class   = &depth_metadata_class,
    .priv_data_size = sizeof(DepthMetadataContext),
    .filter         = filter,
};
