/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * One table of options, for parsing and for help.
 */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/common.h"
#include "libavutil/parseutils.h"

#include "ffmvd.h"

enum Type { FLAG, STRING, STRINGS, NUMBER, INTEGER, NUMBERS, PAIR, RATE, CHOICE };

typedef struct Option {
    const char *name, *alias;
    const char *value; ///< its name in the help; for a CHOICE, the choices in enum order
    enum Type type;
    int verbs;
    size_t offset;
    double min, max;
    const char *help;
} Option;

#define CODECS  "h264|hevc"
#define METHODS "plain|ctad|vsd|vso"

#define AT(field) offsetof(Options, field)
#define READS     (VERB_ENCODE | VERB_RENDER | VERB_BENCH | VERB_SCENE)
#define CODES     (VERB_ENCODE | VERB_BENCH | VERB_TRY)
#define WRITES    (VERB_ENCODE | VERB_DECODE | VERB_RENDER)
#define ALL       (WRITES | VERB_INFO | VERB_BENCH)

/* clang-format off */
static const Option options[] = {
    { "--texture", "-t", "FILE", STRINGS, READS, AT(source.textures), 0, 0, "a view's picture: a video, an image, or a pattern such as %04d.png" },
    { "--depth", "-d", "FILE", STRINGS, READS, AT(source.depths), 0, 0, "its depth: gray levels, brighter is nearer" },
    { "--texture", "-t", "FILE", STRINGS, VERB_DECODE, AT(source.textures), 0, 0, "write the texture here" },
    { "--depth", "-d", "FILE", STRINGS, VERB_DECODE, AT(source.depths), 0, 0, "write the depth here, at its source's size and bit depth" },
    { "--view", NULL, "N", INTEGER, VERB_DECODE, AT(view), 0, MAX_VIEWS - 1, "which view, from 0 [0]" },
    { "--disparity", NULL, "FAR:NEAR", PAIR, READS, AT(source.disparity), -2000, 2000, "pixels between neighbouring views at the lowest and highest level" },
    { "--cameras", NULL, "FILE", STRING, READS, AT(source.cameras), 0, 0, "HTM camera file" },
    { "--views", NULL, "A,B,...", NUMBERS, READS, AT(source.views), -1e9, 1e9, "that file's numbers for the views given" },
    { "--start-frame", NULL, "N", INTEGER, READS, AT(source.start_frame), 0, 1e9, "that file's number for the first frame [0]" },
    { "--divergence", NULL, "PERCENT", NUMBER, READS, AT(source.divergence), 0.001, 100, "with no calibration: parallax between two eyes, in percent of the width [2]" },
    { "--convergence", NULL, "C", NUMBER, READS, AT(source.convergence), -10, 10, "the depth that lies on the screen: 0 is the farthest, 1 the nearest [0.5]" },
    { "--camera-pose", NULL, "POSE", STRINGS, VERB_ENCODE | VERB_RENDER, AT(source.poses), 0, 0, "once for each unrectified view: X,Y,Z in baselines, then YAW,PITCH,ROLL in degrees" },
    { "--focal", NULL, "PIXELS", NUMBER, READS, AT(source.focal), 2, 1e6, "focal length, which matters for poses [the width]" },
    { "--unknown", NULL, "LEVEL", INTEGER, READS, AT(source.unknown), 0, 65535, "the level that means no depth, to be filled from the background" },
    { "--size", NULL, "WxH", STRING, READS, AT(source.size), 0, 0, "size of raw .yuv files" },
    { "--pix-fmt", NULL, "NAME", STRING, READS, AT(source.pixel_format), 0, 0, "their pixel format [yuv420p]" },
    { "--fps", NULL, "RATE", RATE, READS, AT(source.rate), 0, 0, "frame rate of images and raw files [the other inputs', else 25]" },
    { "--frames", NULL, "N", INTEGER, READS | VERB_DECODE, AT(source.frames), 1, 1e15, "stop after N frames" },
    { "--shortest", NULL, NULL, FLAG, READS | VERB_DECODE, AT(source.shortest), 0, 0, "stop with the shortest input, instead of failing" },
    { "--position", NULL, "P", STRING, VERB_RENDER, AT(render.position), 0, 0, "where to look from: 0 is the first view, 1 the second; may use t and n" },
    { "--pose", NULL, "POSE", STRING, VERB_RENDER, AT(render.pose), 0, 0, "move and turn from there: X,Y,Z in baselines, then YAW,PITCH,ROLL in degrees" },
    { "--layout", NULL, "mono|sbs|half-sbs|tb|half-tb|anaglyph|quilt", CHOICE, VERB_RENDER, AT(render.layout), 0, 0, "[mono]" },
    { "--grid", NULL, "COLUMNSxROWS", STRING, VERB_RENDER, AT(render.grid), 0, 0, "of a quilt [from the output's name, else 8x6]" },
    { "--animate", NULL, "SECONDS", NUMBER, VERB_RENDER, AT(render.animate), 0.01, 1e5, "make a loop from a still, swinging from side to side" },
    { "--spread", NULL, "S", NUMBER, VERB_RENDER, AT(render.spread), -200, 200, "distance between the eyes [1], or across a quilt or a swing [the rig; one view: 4]" },
    { "--holes", NULL, NULL, FLAG, VERB_RENDER, AT(render.holes), 0, 0, "write a mask of what no camera sees, in place of the view" },
    { "--codec", NULL, CODECS, CHOICE, VERB_ENCODE | VERB_BENCH, AT(coding.codec), 0, 0, "[h264]" },
    { "--codec", NULL, CODECS, CHOICE, VERB_RENDER, AT(coding.codec), 0, 0, "compress the view [lossless for .mkv, h264 for .mp4]" },
    { "--crf", NULL, "N", NUMBER, VERB_ENCODE, AT(coding.crf), 0, 51, "texture quality; lower is better, 0 is lossless [23]" },
    { "--crf", NULL, "N", NUMBER, VERB_RENDER, AT(coding.crf), 0, 51, "its quality when compressed [18]" },
    { "--depth-crf", NULL, "N", NUMBER, VERB_ENCODE, AT(coding.depth_crf), 0, 51, "depth quality; 0 is lossless [crf + 5]" },
    { "--effort", NULL, "fast|default|best", CHOICE, CODES, AT(coding.effort), 0, 0, "the best mix of tools for about 1.5, 4 or 25 times the stock encoder's time" },
    { "--method", NULL, METHODS, CHOICE, CODES, AT(coding.method), 0, 0, "this tool alone, at full size and not restored; plain is the stock encoder" },
    { "--depth-scale", NULL, "auto|1|2|4", CHOICE, CODES, AT(coding.scale), 0, 0, "code depth this many times smaller each way; auto tries them [by effort]" },
    { "--restore", NULL, "auto|off|1|2|3|4", CHOICE, CODES, AT(coding.restore), 0, 0, "sharpen decoded depth by its texture; auto tries each [auto; with --method, only if reduced]" },
    { "--preset", NULL, "NAME", STRING, CODES, AT(coding.preset), 0, 0, "the encoders' preset [medium]" },
    { "--depth-params", NULL, "K=V:...", STRING, CODES, AT(coding.depth_params), 0, 0, "x264 or x265 parameters for the depth tracks" },
    { "--set", NULL, "FILTER.K=V", STRINGS, CODES, AT(coding.settings), 0, 0, "an option of one of the method's filters, such as vsdmap.strength=0.5" },
    { "--try", NULL, "'OPTIONS'", STRINGS, VERB_BENCH, AT(tries), 0, 0, "a set of coding options to measure; repeat it to compare several" },
    { "--anchor", NULL, "'OPTIONS'", STRING, VERB_BENCH, AT(anchor), 0, 0, "measure against these coding options [the stock encoder]" },
    { "--points", NULL, "A,B,...", NUMBERS, VERB_BENCH, AT(points), 6, 51, "depth CRFs of the curves [22,28,34,40]" },
    { "--measure", NULL, "paired|UC_D|CC_T_SQ|CC_T_DQ", CHOICE, VERB_BENCH, AT(measure), 0, 0, "texture CRF for the total rate: depth's - 5; no total (quick); depth's; 20 [paired]" },
    { "--data", NULL, "DIR", STRING, VERB_BENCH, AT(data), 0, 0, "folder that the list's paths start from [the list's own]" },
    { "--output", "-o", "FILE", STRING, VERB_ENCODE | VERB_RENDER, AT(output), 0, 0, "the extension picks the format; - is standard output" },
    { "--overwrite", "-y", NULL, FLAG, WRITES, AT(overwrite), 0, 0, "replace existing files" },
    { "--threads", NULL, "N", INTEGER, WRITES | VERB_BENCH, AT(threads), 0, 256, "threads for each codec and filter [0: by the CPU]" },
    { "--json", NULL, NULL, FLAG, ALL, AT(json), 0, 0, "print the result as JSON" },
    { "--quiet", "-q", NULL, FLAG, ALL, AT(quiet), 0, 0, "no progress, warnings or summary" },
    { "--verbose", "-v", NULL, FLAG, ALL, AT(verbose), 0, 0, "show the libraries' messages too" },
    { "--help", "-h", NULL, FLAG, ALL, AT(help), 0, 0, "show this" },
};
/* clang-format on */

Options options_default(void)
{
    return (Options){
        .source = {.frames      = INFINITY,
                   .divergence  = NAN,
                   .convergence = NAN,
                   .unknown     = NAN,
                   .focal       = NAN},
        .coding = {.codec     = UNSET,
                   .method    = UNSET,
                   .effort    = UNSET,
                   .scale     = UNSET,
                   .restore   = UNSET,
                   .crf       = NAN,
                   .depth_crf = NAN},
        .render = {.spread = NAN, .animate = NAN},
    };
}

const char *options_codec_name(int codec)
{
    return codec == CODEC_HEVC ? "hevc" : "h264";
}

const char *options_method_name(int method)
{
    static const char *const names[] = {"plain", "ctad", "vsd", "vso"};

    return names[method];
}

const char *options_effort_name(int effort)
{
    return effort == EFFORT_FAST ? "fast" : effort == EFFORT_BEST ? "best" : "default";
}

static int parse_choice(const Option *option, const char *text, int *choice)
{
    const char *p = option->value;

    for (*choice = 0; *p; ++*choice) {
        const size_t length = strcspn(p, "|");

        if (strlen(text) == length && !av_strncasecmp(p, text, length))
            return 0;
        p += length + !!p[length];
    }
    return FAIL(ERROR_USAGE, "%s takes %s, not '%s'", option->name, option->value, text);
}

static int parse_numbers(const Option *option, const char *text, Numbers *list)
{
    const int least = option->type == PAIR ? 2 : 1,
              most  = option->type == NUMBERS ? MAX_LIST : least;
    const char *p   = text;
    char *end;

    for (list->count = 0; list->count < most; p = end + 1) {
        const double value = strtod(p, &end);

        if (end == p || !(value >= option->min && value <= option->max) ||
            (option->type == INTEGER && value != floor(value)))
            break;
        list->items[list->count++] = value;
        if (!*end && list->count >= least)
            return 0;
        if (*end != (option->type == PAIR ? ':' : ','))
            break;
    }
    return FAIL(ERROR_USAGE, "%s takes %s, %s from %g to %g, not '%s'", option->name, option->value,
                option->type == INTEGER ? "a whole number"
                : most > 1              ? "numbers"
                                        : "a number",
                option->min, option->max, text);
}

static int set_value(Options *o, const Option *option, const char *text)
{
    void *field      = (uint8_t *)o + option->offset;
    Strings *strings = field;
    AVRational *rate = field;
    Numbers one      = {0};
    int ret;

    switch (option->type) {
    case FLAG:
        *(int *)field = 1;
        return 0;
    case STRING:
        *(const char **)field = text;
        return 0;
    case STRINGS:
        if (strings->count == MAX_LIST)
            return FAIL(ERROR_USAGE, "%s can be given at most %d times", option->name, MAX_LIST);
        strings->items[strings->count++] = text;
        return 0;
    case RATE:
        return av_parse_video_rate(rate, text) >= 0
                   ? 0
                   : FAIL(ERROR_USAGE, "%s takes a rate such as 30 or 30000/1001, not '%s'",
                          option->name, text);
    case CHOICE:
        return parse_choice(option, text, field);
    case NUMBERS:
    case PAIR:
        return parse_numbers(option, text, field);
    default:
        ret              = parse_numbers(option, text, &one);
        *(double *)field = one.items[0];
        return ret;
    }
}

static int find_option(enum Verb verb, const char *word, size_t length, const Option **found)
{
    int elsewhere = 0;

    for (const Option *option = options; option < options + FF_ARRAY_ELEMS(options); option++) {
        if ((strlen(option->name) != length || strncmp(word, option->name, length) != 0) &&
            (!option->alias || strcmp(word, option->alias) != 0))
            continue;
        *found = option;
        if (option->verbs & verb)
            return 0;
        elsewhere = 1;
    }
    return FAIL(ERROR_USAGE,
                elsewhere ? "The option %.*s does not apply here" : "There is no option %.*s",
                (int)length, word);
}

int options_parse(Options *o, enum Verb verb, int argc, char *const *argv)
{
    uint8_t seen[FF_ARRAY_ELEMS(options)] = {0};

    for (int i = 0; i < argc; i++) {
        const char *word = argv[i], *value = strchr(word, '=');
        const Option *option;
        int ret;

        if (word[0] != '-' || !word[1]) {
            if (o->input || verb & (VERB_ENCODE | VERB_SCENE | VERB_TRY))
                return FAIL(ERROR_USAGE, "Unexpected argument '%s'", word);
            o->input = word;
            continue;
        }
        if ((ret = find_option(verb, word, strcspn(word, "="), &option)) < 0)
            return ret;
        if (option->type == FLAG && value)
            return FAIL(ERROR_USAGE, "%s takes no value", option->name);
        if (option->type != FLAG && !value && i + 1 == argc)
            return FAIL(ERROR_USAGE, "%s needs a value: %s", word, option->value);
        if (option->type != FLAG && option->type != STRINGS && seen[option - options]++)
            return FAIL(ERROR_USAGE, "%s is given twice", option->name);
        if ((ret = set_value(o, option,
                             value                  ? value + 1
                             : option->type == FLAG ? ""
                                                    : argv[++i])) < 0)
            return ret;
    }
    return 0;
}

void options_print_help(enum Verb verb)
{
    for (const Option *option = options; option < options + FF_ARRAY_ELEMS(options); option++) {
        char left[80];

        snprintf(left, sizeof(left), "%s%s%s %s", option->alias ? option->alias : "",
                 option->alias ? ", " : "", option->name, option->value ? option->value : "");
        if (option->verbs & verb)
            printf("  %-27s %s\n", left, option->help);
    }
}

int options_have_source(const SourceOptions *s)
{
    return s->textures.count || s->depths.count || s->disparity.count || s->views.count ||
           s->cameras || s->size || s->pixel_format || s->rate.num || s->start_frame ||
           s->poses.count || !isnan(s->divergence) || !isnan(s->convergence) ||
           !isnan(s->unknown) || !isnan(s->focal);
}

int options_check_source(const SourceOptions *s)
{
    if (!s->textures.count || s->textures.count != s->depths.count)
        return FAIL(ERROR_USAGE,
                    "Each view needs one -t TEXTURE and one -d DEPTH; there are %d and %d",
                    s->textures.count, s->depths.count);
    if (s->disparity.count && s->cameras)
        return FAIL(ERROR_USAGE, "Give the geometry by --disparity or by --cameras, not both");
    if ((s->disparity.count || s->cameras) && !(isnan(s->divergence) && isnan(s->convergence)))
        return FAIL(
            ERROR_USAGE,
            "--divergence and --convergence replace --disparity and --cameras; give one geometry");
    if (s->cameras && !isnan(s->focal))
        return FAIL(ERROR_USAGE, "The camera file has the focal length; drop --focal");
    if (s->poses.count && s->poses.count != s->textures.count)
        return FAIL(ERROR_USAGE, "Give --camera-pose once for each of the %d views",
                    s->textures.count);
    if (s->disparity.count && s->disparity.items[1] <= s->disparity.items[0])
        return FAIL(
            ERROR_USAGE,
            "In --disparity FAR:NEAR, NEAR must be greater than FAR: near things move more");
    if (!s->cameras && (s->views.count || s->start_frame))
        return FAIL(ERROR_USAGE, "--views and --start-frame go with --cameras");
    if (s->cameras && s->views.count != s->textures.count)
        return FAIL(
            ERROR_USAGE,
            "--views must give the camera file's number for each of the %d views, such as --views 1,3",
            s->textures.count);
    return 0;
}
