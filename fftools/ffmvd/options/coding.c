/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/view_groups.h"

#include "coding.h"

#define DEFAULT_VIRTUAL 3

#define AT(field) offsetof(CodingOptions, field)

/* clang-format off */
const Option coding_table[] = {
    { "--codec", NULL, "h264|hevc", OPTION_CHOICE, VERBS_ENCODING | VERB_BENCH, AT(codec), 0, 0, "[h264]" },
    { "--codec", NULL, "h264|hevc", OPTION_CHOICE, VERB_RENDER, AT(codec), 0, 0, "compress the view [lossless for .mkv, h264 for .mp4]" },
    { "--inter-view", NULL, NULL, OPTION_FLAG, VERBS_CODING, AT(inter_view), 0, 0, "predict views from their neighbours, in MV-HEVC tracks: far smaller, and implies --codec hevc" },
    { "--crf", NULL, "N", OPTION_NUMBER, VERBS_ENCODING, AT(crf), 0, 51, "texture quality; lower is better, 0 is lossless [23]" },
    { "--crf", NULL, "N", OPTION_NUMBER, VERB_RENDER, AT(crf), 0, 51, "its quality when compressed [18]" },
    { "--depth-crf", NULL, "N", OPTION_NUMBER, VERBS_ENCODING, AT(depth_crf), 0, 51, "depth quality; 0 is lossless [what suits the textures' and the scene]" },
    { "--bitrate", NULL, "RATE", OPTION_BIT_RATE, VERBS_ENCODING | VERB_EXTRACT, AT(bit_rate), 0, 0, "bits a second for the whole file, such as 2.5M or 800k" },
    { "--maxrate", NULL, "RATE", OPTION_BIT_RATE, VERBS_ENCODING, AT(max_rate), 0, 0, "the most bits a second for all video tracks together, with a buffer of one second" },
    { "--virtual", NULL, "N", OPTION_INTEGER, VERBS_ENCODING | VERB_EXTRACT, AT(nb_virtual), 1, 1000, "virtual views between two cameras, for splitting bits between texture and depth [3]" },
    { "--max-error", NULL, "LENGTH", OPTION_STRING, VERBS_ENCODING, AT(max_error), 0, 0, "keep every depth value to within this, such as 10mm; a bare number is in the source's units" },
    { "--scalable", NULL, NULL, OPTION_FLAG, VERBS_ENCODING, AT(scalable), 0, 0, "add a base layer, so that 'ffmvd extract' can cut the file to any lower rate" },
    { "--layers", NULL, "COUNT", OPTION_INTEGER, VERBS_ENCODING, AT(layers), 2, AV_MVD_MAX_LAYERS, "with more than two, the file is larger but its cuts are smaller [2]" },
    { "--span", NULL, "STEPS", OPTION_NUMBER, VERBS_ENCODING, AT(span), 1, 40, "the base layer's CRFs are this much higher [11]" },
    { "--auxiliary-depth", NULL, NULL, OPTION_FLAG, VERBS_ENCODING, AT(auxiliary_depth), 0, 0, "in MP4 and MOV, mark depth as auxiliary video (auxv, vdep), which ordinary players hide; so does the web player of earlier releases" },
    { "--gop", NULL, "FRAMES", OPTION_INTEGER, VERBS_CODING, AT(gop), 1, 10000, "most frames from one keyframe to the next [250; scalable: 2 seconds]" },
    { "--effort", NULL, "fast|default|best", OPTION_CHOICE, VERBS_CODING, AT(effort), 0, 0, "the best mix of tools for about 1.5, 4 or 25 times the stock encoder's time" },
    { "--method", NULL, "plain|ctad|vsd|vso", OPTION_CHOICE, VERBS_CODING, AT(method), 0, 0, "this tool alone, at full size and not restored; plain is the stock encoder" },
    { "--depth-scale", NULL, "auto|1|2|4", OPTION_CHOICE, VERBS_CODING, AT(scale), 0, 0, "code depth this many times smaller each way; auto tries them [by effort]" },
    { "--restore", NULL, "auto|off|1|2|3|4|5", OPTION_CHOICE, VERBS_CODING, AT(restore), 0, 0, "sharpen decoded depth: 1 to 4 by its texture, 5 by its own steps; auto tries each [auto; with --method, only if reduced]" },
    { "--preset", NULL, "NAME", OPTION_STRING, VERBS_CODING, AT(preset), 0, 0, "the encoders' preset [medium]" },
    { "--tune", NULL, "NAME", OPTION_STRING, VERBS_CODING, AT(tune), 0, 0, "the texture encoders' tuning, such as psnr or grain" },
    { "--texture-params", NULL, "K=V:...", OPTION_STRING, VERBS_CODING, AT(texture_params), 0, 0, "x264 or x265 parameters for the texture tracks" },
    { "--depth-params", NULL, "K=V:...", OPTION_STRING, VERBS_CODING, AT(depth_params), 0, 0, "x264 or x265 parameters for the depth tracks" },
    { "--set", NULL, "FILTER.K=V", OPTION_STRINGS, VERBS_CODING, AT(settings), 0, 0, "an option of one of the method's filters, such as vsdmap.strength=0.5" },
    { 0 },
};
/* clang-format on */

const CodingOptions coding_defaults = {.codec      = UNSET,
                                       .method     = UNSET,
                                       .effort     = UNSET,
                                       .scale      = UNSET,
                                       .restore    = UNSET,
                                       .crf        = NAN,
                                       .depth_crf  = NAN,
                                       .bit_rate   = NAN,
                                       .max_rate   = NAN,
                                       .gop        = NAN,
                                       .span       = NAN,
                                       .layers     = NAN,
                                       .nb_virtual = NAN};

int options_layers(const CodingOptions *o)
{
    return !o->scalable ? 1 : isnan(o->layers) ? 2 : (int)o->layers;
}

int options_codec(const CodingOptions *o)
{
    if (o->codec != UNSET)
        return o->codec;
    return o->inter_view ? CODEC_HEVC : CODEC_H264;
}

const char *options_codec_name(int codec)
{
    return codec == CODEC_HEVC ? "hevc" : "h264";
}

const char *options_method_name(int method)
{
    static const char *const names[] = {"plain", "ctad", "vsd", "vso", "anchor"};

    return names[method];
}

const char *options_effort_name(int effort)
{
    return effort == EFFORT_FAST ? "fast" : effort == EFFORT_BEST ? "best" : "default";
}

int options_virtual(const CodingOptions *o)
{
    return isnan(o->nb_virtual) ? DEFAULT_VIRTUAL : (int)o->nb_virtual;
}

int options_lossless_depth(const CodingOptions *o)
{
    return o->depth_crf == 0 || (o->crf == 0 && isnan(o->depth_crf));
}

int options_tracks(const CodingOptions *o, int nb_views)
{
    return 2 * (o->inter_view ? av_view_group_count(nb_views) : nb_views);
}
