/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/opt.h"
#include "libavutil/pixdesc.h"

#include "../util/errors.h"

#include "depth_writer.h"

static void set_up_converter(Filter *f, const AVDepthInfo *info, const char *to)
{
    int width, height;

    av_depth_info_source_size(info, &width, &height);
    f->name = "depthconvert";
    filter_set(f, "to", "%s", to);
    filter_set(f, "size", "%dx%d", width, height);
}

void set_up_metres(Filter *f, const AVDepthInfo *info)
{
    set_up_converter(f, info, "metres");
}

void set_up_way_back(Filter *f, const AVDepthInfo *info, int bits)
{
    set_up_converter(f, info, "source");
    filter_set(f, "bits", "%d", bits);
    if (info->source_limited && bits < 32)
        filter_set(f, "range", "limited");
}

static int is_array(const RawWriter *w)
{
    return !strcmp(w->output.format->oformat->name, "npy");
}

static int is_float_image(const RawWriter *w)
{
    return w->codec && av_match_name(w->codec->name, "pfm,exr");
}

/* Levels between black and white mean the same at any bit depth. All else is a measurement. */
static int may_be_rescaled(const AVDepthInfo *info)
{
    const float top = (float)((1LL << info->source_bits) - 1);

    return info->source_limited ||
           (info->source_curve == AV_DEPTH_CURVE_INVERSE && info->source_bits <= 16 &&
            (info->source_far == info->source_near ||
             (info->source_far == top && !info->source_near)));
}

/* The fewest bits, from those wanted on, in which a codec stores gray as it is; 0 if none. */
static int gray_bits(const AVCodec *codec, int wanted)
{
    const enum AVPixelFormat *offered = NULL;
    int bits                          = 0;

    avcodec_get_supported_config(NULL, codec, AV_CODEC_CONFIG_PIX_FORMAT, 0,
                                 (const void **)&offered, NULL);
    if (!offered || wanted == 8)
        return wanted;
    for (; *offered != AV_PIX_FMT_NONE; offered++) {
        const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(*offered);

        if (desc->nb_components == 1 && desc->comp[0].depth >= wanted &&
            (!bits || desc->comp[0].depth < bits))
            bits = desc->comp[0].depth;
    }
    return bits;
}

/* 0 if the file cannot hold the values. */
static int pick_bits(const RawWriter *w, const AVDepthInfo *info)
{
    const int wanted = info->source_integer ? 16 : info->source_bits;
    int bits;

    if (is_array(w))
        return info->source_bits;
    if (is_float_image(w))
        return 32;
    if (wanted == 32)
        return 0;
    bits = w->codec ? gray_bits(w->codec, wanted) : encoder_bits(w->tuning.codec, wanted);
    if (may_be_rescaled(info) && (w->codec || bits >= wanted))
        return wanted;
    return bits >= wanted ? bits : 0;
}

static int set_up(DepthWriter *d, const RawWriter *w, const char *path, const AVDepthInfo *info)
{
    const int bits = pick_bits(w, info);

    if (d->metres && !is_array(w) && !is_float_image(w))
        return FAIL(ERROR_USAGE,
                    "%s cannot hold metres, which are floats; write .npy, .pfm or .exr", path);
    if (d->metres) {
        set_up_metres(&d->converter, info);
        return 0;
    }
    if (!bits)
        return FAIL(AVERROR(EINVAL), "%s cannot hold %d-bit depth; write %s", path,
                    info->source_bits,
                    info->source_bits == 32 ? ".npy, .pfm or .exr" : ".mkv, .png or .npy");
    set_up_way_back(&d->converter, info, bits);
    if (!is_array(w))
        return 0;
    /* An array holds the samples themselves, whatever their range. */
    av_dict_set(&d->converter.options, "range", NULL, 0);
    return av_opt_set_int(w->output.format->priv_data, "dtype",
                          bits == 32 ? info->source_integer : 0, 0);
}

int depth_writer_convert(DepthWriter *d, const RawWriter *w, const char *path, AVFrame **depth)
{
    int ret = d->converter.name ? 0 : set_up(d, w, path, av_depth_info_get(*depth));

    if (ret < 0 || (ret = filter_run(&d->converter, depth, depth)) < 0)
        return ret;
    /* An image has no tag for a limited range, so its levels are spread. */
    if ((*depth)->color_range == AVCOL_RANGE_MPEG &&
        w->output.format->oformat->flags & AVFMT_NOFILE)
        ret = filter_convert(&d->spreader, depth, format_of("gray", bits_of(*depth)), 1);
    return ret;
}

void depth_writer_close(DepthWriter *d)
{
    filter_close(&d->converter);
    filter_close(&d->spreader);
}
