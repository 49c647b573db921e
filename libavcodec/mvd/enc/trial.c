/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/opt.h"

#include "trial.h"

/* The real encoder gives the warnings. */
#define SILENCE (AV_LOG_TRACE - AV_LOG_ERROR)

/* Returns NULL if memory ran out. */
static AVCodecContext *make_twin(const AVCodecContext *avctx, const FFMvdSetup *s,
                                 FFMvdSetup **setup)
{
    AVCodecContext *twin = avcodec_alloc_context3(avctx->codec);

    if (!twin || av_opt_copy(twin, avctx) < 0 ||
        av_opt_copy(twin->priv_data, avctx->priv_data) < 0) {
        avcodec_free_context(&twin);
        return NULL;
    }
    twin->framerate = avctx->framerate;
    *setup          = (FFMvdSetup *)((uint8_t *)twin->priv_data +
                            ((const uint8_t *)s - (const uint8_t *)avctx->priv_data));
    return twin;
}

static int read_options(AVCodecContext *avctx, FFMvdSetup *s, int log_level_offset)
{
    FFMvdSetup *setup;
    AVCodecContext *twin = make_twin(avctx, s, &setup);
    int ret;

    if (!twin)
        return AVERROR(ENOMEM);
    twin->log_level_offset += log_level_offset;
    setup->options          = s->options;
    setup->options.has_tune = av_opt_is_set_to_default_by_name(avctx->priv_data, "tune", 0) <= 0;
    setup->total_rate       = s->total_rate;
    setup->track            = s->track;
    setup->reads_options    = 1;
    if ((ret = avcodec_open2(twin, NULL, NULL)) >= 0) {
        s->options = setup->options;
        FFSWAP(char *, s->stats_path, setup->stats_path);
    }
    avcodec_free_context(&twin);
    return ret;
}

int ff_mvd_trial_read_options(AVCodecContext *avctx, FFMvdSetup *s)
{
    /* The second try only says what is wrong. */
    return read_options(avctx, s, SILENCE) < 0 ? read_options(avctx, s, 0) : 0;
}

/* Returns NULL if memory ran out. */
static AVFrame *make_frame(const FFMvdFramePlan *first, const FFMvdTrack *track, int number)
{
    AVFrame *frame = avpriv_mvd_frame_plan_track_frame(track, NULL, &first->sets[number], 1);

    if (!frame)
        return NULL;
    frame->pts       = number;
    frame->duration  = 0;
    frame->pict_type = AV_PICTURE_TYPE_NONE;
    return frame;
}

static int open_twin(AVCodecContext *twin, FFMvdSetup *setup, const AVFrame *first,
                     const FFMvdTrialRun *run)
{
    const char *quick_preset = twin->codec_id == AV_CODEC_ID_HEVC ? "ultrafast" : "veryfast";
    int ret;

    twin->width = twin->coded_width = first->width;
    twin->height = twin->coded_height = first->height;
    twin->pix_fmt                     = first->format;
    twin->color_range                 = first->color_range;
    twin->framerate    = twin->framerate.num > 0 ? twin->framerate : (AVRational){25, 1};
    twin->time_base    = av_inv_q(twin->framerate);
    twin->thread_count = 1; /* so that every machine chooses alike */
    twin->flags &= ~(AV_CODEC_FLAG_RECON_FRAME | AV_CODEC_FLAG_PASS1 | AV_CODEC_FLAG_PASS2);
    twin->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
    twin->log_level_offset += AV_LOG_DEBUG - AV_LOG_INFO;

    setup->options.trial       = run->kind;
    setup->options.scale       = run->scale;
    setup->options.texture_crf = 0;
    setup->trial_rate          = (FFMvdRateControl){.mode = run->mode, .quality = run->quality};
    for (int i = 0; i < first->nb_side_data; i++)
        if ((ret = av_frame_side_data_clone(&twin->decoded_side_data, &twin->nb_decoded_side_data,
                                            first->side_data[i], 0)) < 0)
            return ret;
    if (run->kind == FF_MVD_RATE_TRIAL &&
        (ret = av_opt_set(twin->priv_data, "preset", quick_preset, 0)) < 0)
        return ret;
    return avcodec_open2(twin, NULL, NULL);
}

static int code_frame(AVCodecContext *twin, const AVFrame *frame, AVPacket *pkt, FFMvdTrialRun *run)
{
    int ret = avcodec_send_frame(twin, frame);

    while (ret >= 0 && (ret = avcodec_receive_packet(twin, pkt)) >= 0) {
        const int is_key = pkt->flags & AV_PKT_FLAG_KEY;

        *(is_key ? &run->key_bytes : &run->other_bytes) += pkt->size;
        run->nb_others += !is_key;
    }
    return ret == AVERROR(EAGAIN) || ret == AVERROR_EOF ? 0 : ret;
}

int ff_mvd_trial_run(AVCodecContext *avctx, const FFMvdSetup *s, const FFMvdFramePlan *first,
                     const FFMvdTrack *track, FFMvdTrialRun *run)
{
    FFMvdSetup *setup;
    AVCodecContext *twin = make_twin(avctx, s, &setup);
    AVPacket *pkt        = av_packet_alloc();
    AVFrame *frame       = NULL;
    double view_error;
    int ret = AVERROR(ENOMEM);

    if (!twin || !pkt)
        goto end;
    for (int i = 0; i < first->nb_sets; i++) {
        if (!(frame = make_frame(first, track, i))) {
            ret = AVERROR(ENOMEM);
            goto end;
        }
        if ((!i && (ret = open_twin(twin, setup, frame, run)) < 0) ||
            (ret = code_frame(twin, frame, pkt, run)) < 0)
            goto end;
        av_frame_free(&frame);
    }
    if ((ret = code_frame(twin, NULL, pkt, run)) < 0 ||
        (ret = av_opt_get_double(twin->priv_data, "view_error", 0, &view_error)) < 0)
        goto end;
    run->view_error += view_error;
end:
    if (ret < 0)
        av_log(avctx, AV_LOG_ERROR, "Cannot code the first frames on trial: %s\n", av_err2str(ret));
    avcodec_free_context(&twin);
    av_packet_free(&pkt);
    av_frame_free(&frame);
    return ret;
}
