/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/imgutils.h"
#include "libavutil/pixdesc.h"
#include "libavutil/stereo3d.h"

#include "../util/errors.h"

#include "../av/colour.h"
#include "raw_writer.h"

int raw_writer_open(RawWriter *w, const char *path, const Options *o, double crf, AVRational rate)
{
    const int asked = o->coding.codec != UNSET || !isnan(o->coding.crf);
    const AVOutputFormat *format;
    enum AVCodecID id;
    int ret;

    *w = (RawWriter){
        .tuning  = {.codec = FFMAX(o->coding.codec, CODEC_H264),
                    .crf   = isnan(o->coding.crf) ? crf : o->coding.crf},
        .rate    = rate,
        .threads = o->threads,
    };
    if ((ret = output_open(&w->output, path, asked ? "matroska" : "yuv4mpegpipe", o)) < 0)
        return ret;
    format = w->output.format->oformat;
    id     = av_guess_codec(format, NULL, path, NULL, AVMEDIA_TYPE_VIDEO);
    if (av_match_name(format->name, "matroska,nut,avi"))
        id = asked ? AV_CODEC_ID_H264 : AV_CODEC_ID_FFV1;
    if (av_match_name(format->name, "h264,hevc,heif")) {
        w->tuning.codec = id == AV_CODEC_ID_HEVC ? CODEC_HEVC : CODEC_H264;
        if (o->coding.codec != UNSET && o->coding.codec != w->tuning.codec)
            return FAIL(ERROR_USAGE, "--codec %s contradicts the name %s",
                        options_codec_name(o->coding.codec), path);
        return 0;
    }
    if (id == AV_CODEC_ID_H264 || !strcmp(format->name, "mpegts"))
        return 0;
    if (asked)
        return FAIL(ERROR_USAGE, "--codec and --crf do not apply to %s; write .mp4 or .mkv", path);
    if (!(w->codec = avcodec_find_encoder(id)))
        return FAIL(AVERROR_ENCODER_NOT_FOUND,
                    "This build has no encoder for %s; write .mkv or .mp4", path);
    return 0;
}

/* Few programs read YUV in an image other than a JPEG, and none of these can name its matrix. */
static enum AVPixelFormat pick_offered(const RawWriter *w, const AVFrame *frame,
                                       const enum AVPixelFormat *offered)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(frame->format);
    const int alpha                = !!(desc->flags & AV_PIX_FMT_FLAG_ALPHA);
    enum AVPixelFormat best        = AV_PIX_FMT_NONE;

    if (desc->nb_components >= 3 && !strcmp(w->output.format->oformat->name, "image2"))
        for (const enum AVPixelFormat *f = offered; *f != AV_PIX_FMT_NONE; f++)
            if (av_pix_fmt_desc_get(*f)->flags & AV_PIX_FMT_FLAG_RGB)
                best = av_find_best_pix_fmt_of_2(best, *f, frame->format, alpha, NULL);
    return best != AV_PIX_FMT_NONE
               ? best
               : avcodec_find_best_pix_fmt_of_list(offered, frame->format, alpha, NULL);
}

static enum AVPixelFormat pick_format(const RawWriter *w, const AVFrame *frame)
{
    const AVPixFmtDescriptor *desc    = av_pix_fmt_desc_get(frame->format);
    const enum AVPixelFormat *offered = NULL;
    const int gray = desc->nb_components == 1, bits = bits_of(frame);

    if (w->two_layers)
        return format_of("yuv420p", bits > 8 ? 10 : 8);
    /* H.264 and HEVC cannot hold an odd size with subsampled chroma. */
    if (!w->codec)
        return format_of(!((frame->width | frame->height) & 1) ? "yuv420p"
                         : gray                                ? "gray"
                                                               : "yuv444p",
                         encoder_bits(w->tuning.codec, bits));
    avcodec_get_supported_config(NULL, w->codec, AV_CODEC_CONFIG_PIX_FORMAT, 0,
                                 (const void **)&offered, NULL);
    if (offered)
        return pick_offered(w, frame, offered);
    if (!strcmp(w->output.format->oformat->name, "npy"))
        return frame->format;
    if (desc->flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_ALPHA) ||
        (gray && w->codec->id == AV_CODEC_ID_RAWVIDEO))
        return format_of("yuv420p", bits);
    return frame->format;
}

/* JFIF prescribes BT.601 at full range. */
static int convert_for_jpeg(RawWriter *w, AVFrame **frame)
{
    static const enum AVPixelFormat formats[] = {AV_PIX_FMT_YUV420P, AV_PIX_FMT_YUV422P,
                                                 AV_PIX_FMT_YUV444P, AV_PIX_FMT_NONE};

    if (!w->converter.name) {
        w->converter = (Filter){
            .name    = "scale",
            .threads = w->threads,
            .convert = 1,
            .format  = avcodec_find_best_pix_fmt_of_list(formats, (*frame)->format, 0, NULL)};
        filter_set(&w->converter, "out_color_matrix", "bt470");
        filter_set(&w->converter, "out_range", "full");
        filter_set(&w->converter, "flags", "bicubic+accurate_rnd");
    }
    return filter_run(&w->converter, frame, frame);
}

static int convert(RawWriter *w, AVFrame **frame)
{
    return w->codec && w->codec->id == AV_CODEC_ID_MJPEG
               ? convert_for_jpeg(w, frame)
               : filter_convert(&w->converter, frame, pick_format(w, *frame), w->threads);
}

static int is_packed_stereo(const AVFrame *frame)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_STEREO3D);
    const AVStereo3D *stereo  = sd ? (const AVStereo3D *)sd->data : NULL;

    return stereo &&
           (stereo->type == AV_STEREO3D_SIDEBYSIDE || stereo->type == AV_STEREO3D_TOPBOTTOM);
}

static int is_format(const RawWriter *w, const char *names)
{
    return av_match_name(w->output.format->oformat->name, names);
}

static int write_packet(void *output, int track, AVPacket *pkt)
{
    return output_write(output, track, pkt);
}

static int write_eye(RawWriter *w, const AVFrame *pair, int eye, AVFrame *half, Encoder *encoder)
{
    int ret = av_frame_ref(half, pair);

    if (ret < 0)
        return ret;
    *(eye ? &half->crop_left : &half->crop_right) = pair->width / 2;
    if ((ret = av_frame_apply_cropping(half, AV_FRAME_CROP_UNALIGNED)) < 0 ||
        (ret = encoder_open_tuned(encoder, &w->tuning, half, w->rate, w->threads)) < 0 ||
        (ret = output_add_video(&w->output, encoder->parameters, half->time_base, w->rate, NULL)) <
            0 ||
        (ret = encoder_send(encoder, half, write_packet, &w->output, eye)) < 0)
        return ret;
    return encoder_send(encoder, NULL, write_packet, &w->output, eye);
}

/* A spatial photo has no layers: each eye is a picture of its own. */
static int write_spatial_photo(RawWriter *w, const AVFrame *pair)
{
    for (int eye = 0; eye < 2; eye++) {
        AVFrame *half   = av_frame_alloc();
        Encoder encoder = {0};
        const int ret   = half ? write_eye(w, pair, eye, half, &encoder) : AVERROR(ENOMEM);

        encoder_close(&encoder);
        av_frame_free(&half);
        if (ret < 0)
            return ret;
    }
    return output_start(&w->output);
}

static int open_plain_encoder(RawWriter *w, const AVFrame *frame)
{
    /* Threads would hold the first frames back, and write_planes() would overtake them. */
    const int threads     = is_format(w, "rawvideo") ? 1 : w->threads;
    const char *settings  = w->codec->id == AV_CODEC_ID_MJPEG ? "qmax=2:strict=unofficial"
                            : w->codec->id == AV_CODEC_ID_EXR ? "compression=zip16"
                                                              : "";
    AVDictionary *options = NULL;
    int ret               = av_dict_parse_string(&options, settings, "=", ":", 0);

    if (ret >= 0)
        ret = encoder_open(&w->encoder, w->codec, &options, frame, w->rate, threads);
    av_dict_free(&options);
    return ret;
}

static int start(RawWriter *w, const AVFrame *frame)
{
    int ret;

    if (w->tuning.codec == CODEC_HEVC && is_packed_stereo(frame))
        w->tuning.options = w->two_layers ? "multiview=sbs" : "frame_packing=1";
    ret = w->codec ? open_plain_encoder(w, frame)
                   : encoder_open_tuned(&w->encoder, &w->tuning, frame, w->rate, w->threads);
    if (ret < 0 || (ret = output_add_video(&w->output, w->encoder.parameters, frame->time_base,
                                           w->rate, NULL)) < 0)
        return ret;
    return output_start(&w->output);
}

static int check_room(const RawWriter *w)
{
    if (!w->nb_frames || w->output.sequence || !is_format(w, "image2,heif"))
        return 0;
    return FAIL(AVERROR(EINVAL), "%s can hold one frame, and there are more; %s --frames 1",
                w->output.staging.path,
                is_format(w, "heif") ? "write .mov, or pass"
                                     : "name a pattern such as frame%04d.png, or pass");
}

static int is_spatial_photo(const RawWriter *w)
{
    return w->two_layers && is_format(w, "heif");
}

/* Whether a frame's planes are, each by itself, what a raw file holds. */
static int has_bare_planes(const RawWriter *w, const AVFrame *frame)
{
    int linesizes[4];

    return is_format(w, "rawvideo") &&
           av_pix_fmt_desc_get(frame->format)->flags & AV_PIX_FMT_FLAG_PLANAR &&
           av_image_fill_linesizes(linesizes, frame->format, frame->width) >= 0 &&
           !memcmp(linesizes, frame->linesize, sizeof(linesizes));
}

/* The encoder would only copy them, which takes a tenth of the time of rendering them. */
static int write_planes(RawWriter *w, const AVFrame *frame)
{
    const ptrdiff_t linesizes[4] = {frame->linesize[0], frame->linesize[1], frame->linesize[2],
                                    frame->linesize[3]};
    size_t sizes[4];
    const int ret = av_image_fill_plane_sizes(sizes, frame->format, frame->height, linesizes);

    for (int i = 0; ret >= 0 && i < 4 && sizes[i]; i++)
        avio_write(w->output.format->pb, frame->data[i], (int)sizes[i]);
    return ret;
}

int raw_writer_put(RawWriter *w, AVFrame **frame)
{
    int ret;

    if ((ret = check_room(w)) < 0 || (ret = convert(w, frame)) < 0)
        return ret;
    if (w->output.format->oformat->flags & AVFMT_NOTIMESTAMPS) {
        (*frame)->time_base = av_inv_q(w->rate);
        (*frame)->pts       = w->nb_frames;
        (*frame)->duration  = 1;
    }
    w->nb_frames++;
    if (is_spatial_photo(w))
        return write_spatial_photo(w, *frame);
    if ((w->nb_frames == 1 && (ret = start(w, *frame)) < 0) || (ret = colour_to_linear(frame)) < 0)
        return ret;
    /* After a failed write, the muxer reports it. */
    if (w->nb_frames > 1 && has_bare_planes(w, *frame) && !w->output.format->pb->error)
        return write_planes(w, *frame);
    return encoder_send(&w->encoder, *frame, write_packet, &w->output, 0);
}

int raw_writer_finish(RawWriter *w)
{
    const int ret =
        is_spatial_photo(w) ? 0 : encoder_send(&w->encoder, NULL, write_packet, &w->output, 0);

    return ret < 0 ? ret : output_finish(&w->output);
}

void raw_writer_close(RawWriter *w)
{
    encoder_close(&w->encoder);
    filter_close(&w->converter);
    output_close(&w->output);
}
