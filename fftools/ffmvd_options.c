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

enum Type { FLAG, STRING, STRINGS, NUMBER, INTEGER, NUMBERS, PAIR, RATE, BIT_RATE, CHOICE };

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
#define ENCODES   (VERB_ENCODE | VERB_FARM | VERB_JOB)
#define READS     (ENCODES | VERB_RENDER | VERB_BENCH | VERB_SCENE | VERB_REPORT)
#define CODES     (ENCODES | VERB_BENCH | VERB_TRY)
#define WRITES    (VERB_ENCODE | VERB_DECODE | VERB_RENDER | VERB_EXTRACT | VERB_REPORT | VERB_FARM)
#define ALL       (WRITES | VERB_INFO | VERB_BENCH)

/* clang-format off */
static const Option options[] = {
    { "--texture", "-t", "FILE", STRINGS, READS, AT(source.textures), 0, 0, "a view's picture: a video, an image, or a pattern such as %04d.png" },
    { "--depth", "-d", "FILE", STRINGS, READS, AT(source.depths), 0, 0, "its depth: gray levels, distances, floats or NumPy arrays" },
    { "--texture", "-t", "FILE", STRINGS, VERB_DECODE, AT(source.textures), 0, 0, "write the texture here" },
    { "--depth", "-d", "FILE", STRINGS, VERB_DECODE, AT(source.depths), 0, 0, "write the depth here, in its source's size, units and bit depth" },
    { "--view", NULL, "N", INTEGER, VERB_DECODE, AT(view), 0, MAX_VIEWS - 1, "which view, from 0 [0]" },
    { "--disparity", NULL, "FAR:NEAR", PAIR, READS, AT(source.disparity), -2000, 2000, "pixels between neighbouring views at the lowest and highest level" },
    { "--cameras", NULL, "FILE", STRING, READS, AT(source.cameras), 0, 0, "HTM, VSRS, Middlebury or MIV camera file" },
    { "--views", NULL, "A,B,...", STRING, READS, AT(source.views), 0, 0, "that file's numbers or names for the views given" },
    { "--start-frame", NULL, "N", INTEGER, READS, AT(source.start_frame), 0, 1e9, "that file's number for the first frame [0]" },
    { "--divergence", NULL, "PERCENT", NUMBER, READS, AT(source.divergence), 0.001, 100, "with no calibration: parallax between two eyes, in percent of the width [2]" },
    { "--convergence", NULL, "C", NUMBER, READS, AT(source.convergence), -10, 10, "the depth that lies on the screen: 0 is the farthest, 1 the nearest [0.5]" },
    { "--camera-pose", NULL, "POSE", STRINGS, ENCODES | VERB_RENDER, AT(source.poses), 0, 0, "once for each unrectified view: X,Y,Z in baselines, then YAW,PITCH,ROLL in degrees" },
    { "--focal", NULL, "PIXELS", NUMBER, READS, AT(source.focal), 2, 1e6, "focal length, for distances and poses [the width]" },
    { "--depth-unit", NULL, "UNIT", STRING, READS, AT(source.unit), 0, 0, "values are distances in mm, cm, m or a factor of metres such as 1/5000; or disparities in px" },
    { "--baseline", NULL, "METRES", NUMBER, READS, AT(source.baseline), 1e-6, 1e6, "with distances: from one view, or position, to the next [0.065]" },
    { "--depth-range", NULL, "NEAR:FAR", PAIR, READS, AT(source.z_range), -1e12, 1e12, "distances at the two ends, in metres or the camera file's unit [the file's; for distances, as found]" },
    { "--depth-mapping", NULL, "inverse|linear|log", CHOICE, READS, AT(source.mapping), 0, 0, "levels are linear in 1/Z, Z or log Z [inverse]" },
    { "--near", NULL, "white|black", CHOICE, READS, AT(source.near), 0, 0, "which end of the levels is near [white]" },
    { "--depth-levels", NULL, "full|limited", CHOICE, READS, AT(source.levels), 0, 0, "levels span 0-255 or 16-235 [as tagged]" },
    { "--depth-values", NULL, "LOW:HIGH", PAIR, READS, AT(source.value_range), -1e30, 1e30, "or they span these values [for floats, 0:1 or the first frame's]" },
    { "--hole", "--unknown", "VALUE", NUMBER, READS, AT(source.unknown), -1e38, 1e38, "a value that means no depth, as do NaN, inf, and 0 and 65535 in distances" },
    { "--packed", NULL, "right|left|bottom|top|half-right|half-left|half-bottom|half-top", CHOICE, READS, AT(source.packing), 0, 0, "each -t has its depth in the same frame, on this side; half: both are squeezed" },
    { "--tracks", NULL, "TEXTURE,DEPTH", NUMBERS, READS, AT(source.tracks), 0, MAX_TRACKS - 1, "which video tracks to take, from 0 [the first; of a file that has both, the first two]" },
    { "--depth-array", NULL, "NAME", STRING, READS, AT(source.array), 0, 0, "the depth's array in an .npz [the only one, or that named like depth]" },
    { "--size", NULL, "WxH", STRING, READS, AT(source.sizes[0]), 0, 0, "size of raw .yuv files" },
    { "--pix-fmt", NULL, "NAME", STRING, READS, AT(source.pixel_formats[0]), 0, 0, "their pixel format [yuv420p]" },
    { "--depth-size", NULL, "WxH", STRING, READS, AT(source.sizes[1]), 0, 0, "size of raw depth [--size]" },
    { "--depth-pix-fmt", NULL, "NAME", STRING, READS, AT(source.pixel_formats[1]), 0, 0, "its pixel format, such as gray16le [--pix-fmt]" },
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
    { "--codec", NULL, CODECS, CHOICE, ENCODES | VERB_BENCH, AT(coding.codec), 0, 0, "[h264]" },
    { "--codec", NULL, CODECS, CHOICE, VERB_RENDER, AT(coding.codec), 0, 0, "compress the view [lossless for .mkv, h264 for .mp4]" },
    { "--crf", NULL, "N", NUMBER, ENCODES, AT(coding.crf), 0, 51, "texture quality; lower is better, 0 is lossless [23]" },
    { "--crf", NULL, "N", NUMBER, VERB_RENDER, AT(coding.crf), 0, 51, "its quality when compressed [18]" },
    { "--depth-crf", NULL, "N", NUMBER, ENCODES, AT(coding.depth_crf), 0, 51, "depth quality; 0 is lossless [what suits the textures' and the scene]" },
    { "--bitrate", NULL, "RATE", BIT_RATE, ENCODES | VERB_EXTRACT, AT(coding.bit_rate), 0, 0, "bits a second for the whole file, such as 2.5M or 800k" },
    { "--virtual", NULL, "N", INTEGER, ENCODES | VERB_EXTRACT, AT(coding.nb_virtual), 1, 1000, "virtual views between two cameras, for splitting bits between texture and depth [3]" },
    { "--max-error", NULL, "LENGTH", STRING, ENCODES, AT(coding.max_error), 0, 0, "keep every depth value to within this, such as 10mm; a bare number is in the source's units" },
    { "--scalable", NULL, NULL, FLAG, ENCODES, AT(coding.scalable), 0, 0, "add a base layer, so that 'ffmvd extract' can cut the file to any lower rate" },
    { "--span", NULL, "STEPS", NUMBER, ENCODES, AT(coding.span), 1, 40, "the base layer's CRFs are this much higher [11]" },
    { "--gop", NULL, "FRAMES", INTEGER, CODES, AT(coding.gop), 1, 10000, "most frames from one keyframe to the next [250; scalable: 2 seconds]" },
    { "--trace", NULL, "FILE", STRING, VERB_EXTRACT, AT(extract.trace), 0, 0, "in place of --bitrate: lines of 'SECONDS RATE', followed GOP by GOP" },
    { "--depth-share", NULL, "SHARE", NUMBER, VERB_EXTRACT, AT(extract.depth_share), 0, 1, "give depth this share of the enhancement bytes [by the model]" },
    { "--order", NULL, "views|mse", CHOICE, VERB_EXTRACT, AT(extract.order), 0, 0, "rank depth packets by the rendered views, or by their own error [views]" },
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
    { "--work", NULL, "DIR", STRING, VERB_FARM, AT(farm.folder), 0, 0, "folder for the chunks, which every worker must see [the output's or list's name + .farm]" },
    { "--workers", "-j", "N", INTEGER, VERB_FARM, AT(farm.workers), 1, 100000, "chunks at once [the CPUs; with --slurm, no limit]" },
    { "--chunk", NULL, "FRAMES", INTEGER, VERB_FARM, AT(farm.chunk), 8, 1e9, "frames in a chunk [250, rounded up to whole GOPs]" },
    { "--slurm", NULL, NULL, FLAG, VERB_FARM, AT(farm.slurm), 0, 0, "submit a job array and a dependent join, in place of GNU Parallel" },
    { "--sbatch", NULL, "OPTION", STRINGS, VERB_FARM, AT(farm.sbatch), 0, 0, "pass this to sbatch, such as --sbatch=--partition=video; may be repeated" },
    { "--detach", NULL, NULL, FLAG, VERB_FARM, AT(farm.detach), 0, 0, "with --slurm: return once the jobs are submitted" },
    { "--status", NULL, NULL, FLAG, VERB_FARM, AT(farm.status), 0, 0, "only show how far the work in --work is" },
    { "--task", NULL, "N", INTEGER, VERB_FARM, AT(farm.task), 0, 1e9, "what a worker runs: code this chunk of the plan in --work" },
    { "--join", NULL, NULL, FLAG, VERB_FARM, AT(farm.join), 0, 0, "and what runs last: join every job whose chunks are complete" },
    { "--output", "-o", "FILE", STRING, ENCODES | VERB_RENDER | VERB_EXTRACT, AT(output), 0, 0, "the extension picks the format; - is standard output" },
    { "--output", "-o", "FILE", STRING, VERB_REPORT, AT(output), 0, 0, "the page, or JSON if it ends in .json" },
    { "--overwrite", "-y", NULL, FLAG, WRITES, AT(overwrite), 0, 0, "replace existing files" },
    { "--threads", NULL, "N", INTEGER, (WRITES | VERB_BENCH) & ~(VERB_EXTRACT | VERB_FARM), AT(threads), 0, 256, "threads for each codec and filter [0: by the CPU]" },
    { "--threads", NULL, "N", INTEGER, VERB_FARM, AT(threads), 1, 256, "threads for each codec and filter of a worker [1]" },
    { "--json", NULL, NULL, FLAG, ALL, AT(json), 0, 0, "print the result as JSON" },
    { "--quiet", "-q", NULL, FLAG, ALL, AT(quiet), 0, 0, "no progress, warnings or summary" },
    { "--verbose", "-v", NULL, FLAG, ALL, AT(verbose), 0, 0, "show the libraries' messages too" },
    { "--help", "-h", NULL, FLAG, ALL, AT(help), 0, 0, "show this" },
};
/* clang-format on */

Options options_default(void)
{
    return (Options){
        .source  = {.frames      = INFINITY,
                    .divergence  = NAN,
                    .convergence = NAN,
                    .unknown     = NAN,
                    .focal       = NAN,
                    .baseline    = NAN,
                    .mapping     = UNSET,
                    .near        = UNSET,
                    .levels      = UNSET,
                    .packing     = UNSET,
                    .max_error   = -1},
        .coding  = {.codec      = UNSET,
                    .method     = UNSET,
                    .effort     = UNSET,
                    .scale      = UNSET,
                    .restore    = UNSET,
                    .crf        = NAN,
                    .depth_crf  = NAN,
                    .bit_rate   = NAN,
                    .gop        = NAN,
                    .span       = NAN,
                    .nb_virtual = NAN},
        .extract = {.depth_share = NAN},
        .farm    = {.workers = NAN, .chunk = NAN, .task = NAN},
        .render  = {.spread = NAN, .animate = NAN},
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

double parse_bit_rate(const char *text)
{
    char *end;
    double rate        = strtod(text, &end);
    const char *prefix = end != text && *end ? strchr("kmg", av_tolower(*end)) : NULL;

    if (prefix) {
        rate *= *prefix == 'k' ? 1e3 : *prefix == 'm' ? 1e6 : 1e9;
        end++;
    }
    return (!*end || av_match_name(end, "bps,b/s,bit/s")) && rate >= 1 && rate <= 1e12 ? rate : NAN;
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
    case BIT_RATE:
        return isnan(*(double *)field = parse_bit_rate(text))
                   ? FAIL(ERROR_USAGE, "%s takes bits a second, such as 2.5M or 800k, not '%s'",
                          option->name, text)
                   : 0;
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
            (!option->alias || strlen(option->alias) != length ||
             strncmp(word, option->alias, length) != 0))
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
            if (o->input || verb & (VERB_ENCODE | VERB_SCENE | VERB_TRY | VERB_JOB))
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

int options_select(enum Verb verb, enum Verb subset, int argc, char *const *argv,
                   const char **words)
{
    int count = 0;

    for (int i = 0; i < argc; i++) {
        const Option *option;
        int last;

        if (argv[i][0] != '-' || !argv[i][1] ||
            find_option(verb, argv[i], strcspn(argv[i], "="), &option) < 0)
            continue;
        last = i + (option->type != FLAG && !strchr(argv[i], '='));
        for (int j = i; j <= last && option->verbs & subset; j++, count++)
            if (words)
                words[count] = argv[j];
        i = last;
    }
    return count;
}

void options_print_help(enum Verb verb)
{
    for (const Option *option = options; option < options + FF_ARRAY_ELEMS(options); option++) {
        char left[128];

        snprintf(left, sizeof(left), "%s%s%s %s", option->alias ? option->alias : "",
                 option->alias ? ", " : "", option->name, option->value ? option->value : "");
        if (option->verbs & verb)
            printf("  %-27s %s\n", left, option->help);
    }
}
