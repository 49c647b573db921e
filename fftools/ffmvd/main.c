/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The ffmvd command: choosing the verb, and exit codes.
 */

#include <stdio.h>
#include <string.h>

#include "libavutil/avutil.h"
#include "libavutil/log.h"

#include "fftools/ffmvd/cmd/verbs.h"
#include "fftools/ffmvd/util/errors.h"
#include "fftools/ffmvd/util/version.h"
#include "fftools/ffmvd/util/progress.h"

#define SOURCE_HELP                                                                                \
    "SOURCE is -t TEXTURE -d DEPTH for each view from left to right (-t alone if it has both),\n"  \
    "and their geometry: --disparity FAR:NEAR, or --cameras FILE --views 1,3, or\n"                \
    "--depth-unit mm --focal PIXELS, or --divergence PERCENT. It may also be one coded file\n"     \
    "as -t, a stereo pair as two -t, or depth alone as -d.\n"

static const struct Command {
    const char *name;
    enum Verb verb;
    int (*run)(const Options *o);
    const char *summary, *usage, *examples;
} commands[] = {
    {"encode", VERB_ENCODE, verb_encode, "Code textures and depths into one file",
     "SOURCE [options] -o OUT.mkv\n\n" SOURCE_HELP,
     "  ffmvd encode -t colour.mp4 -d depth.mkv --disparity 0:32 -o scene.mkv\n"
     "  ffmvd encode -t t1.yuv -d d1.yuv -t t3.yuv -d d3.yuv --size 1024x768 \\\n"
     "               --cameras cam.cfg --views 1,3 --codec hevc -o scene.mkv\n"
     "  ffmvd encode -t 'rgb/%d.png' -d 'depth/%d.png' --depth-unit mm --max-error 10mm -o scan.mkv\n"
     "  ffmvd encode -t colour.mp4 -d depth.mkv --disparity 0:32 --bitrate 2M -o scene.mp4\n"},
    {"decode", VERB_DECODE, verb_decode, "Get one view's texture and depth back",
     "IN.mkv [--view N] [-t TEXTURE] [-d DEPTH]\n",
     "  ffmvd decode scene.mkv -t colour.mkv -d depth.mkv\n"
     "  ffmvd decode scan.mkv --metres -d metres.npy\n"
     "  ffmvd decode scan.mkv -d 'cloud%04d.ply'\n"
     "  ffmvd decode scene.mkv --view 1 -d 'depth%04d.png'\n"},
    {"render", VERB_RENDER, verb_render, "Render another view, stereo, a quilt or an animation",
     "IN.mkv|SOURCE --position P|--layout L|--animate SECONDS -o OUT\n\n" SOURCE_HELP,
     "  ffmvd render scene.mkv --position 0.5 -o middle.mp4\n"
     "  ffmvd render -t film.mp4 -d depth.mkv --layout half-sbs -o film-3d.mkv\n"
     "  ffmvd render -t photo.png -d depth.png --animate 4 -o swing.mp4\n"
     "  ffmvd render -t photo.png -d depth.png --disparity 0:40 --position -0.3 -o left.png\n"},
    {"extract", VERB_EXTRACT, verb_extract,
     "Cut a scalable file to a lower rate, without coding it again",
     "IN.mkv --bitrate RATE|--trace FILE -o OUT.mkv\n",
     "  ffmvd encode -t colour.mp4 -d depth.mkv --disparity 0:32 --scalable -o whole.mkv\n"
     "  ffmvd extract whole.mkv --bitrate 800k -o cut.mkv\n"},
    {"info", VERB_INFO, verb_info, "Describe a coded file", "IN.mkv [--json]\n",
     "  ffmvd info scene.mkv\n"},
    {"report", VERB_REPORT, verb_report,
     "Show what coding did, or a benchmark's results, as a web page",
     "IN.mkv -t TEXTURE -d DEPTH ...|BENCH.json -o OUT.html\n\n"
     "The source's geometry is taken from IN.mkv, unless it is given as it was for encode.\n",
     "  ffmvd report scene.mkv -t colour.mp4 -d depth.mkv -o scene.html\n"
     "  ffmvd bench scenes.txt --json >bench.json && ffmvd report bench.json -o bench.html\n"},
    {"farm", VERB_FARM, verb_farm, "Encode many files, or one long one, in chunks on many workers",
     "JOBS.txt|SOURCE -o OUT.mkv [options]\n\n" SOURCE_HELP
     "JOBS.txt has a line 'SOURCE [options] -o OUT' for each job. Run the same command again to resume.\n",
     "  ffmvd farm -t film.mp4 -d depth.mkv --divergence 2 --bitrate 6M -o film.mkv\n"
     "  ffmvd farm jobs.txt --codec hevc --slurm --sbatch=--partition=video --detach\n"
     "  ffmvd farm jobs.txt --status\n"},
    {"bench", VERB_BENCH, verb_bench, "Measure the saving against the stock encoder",
     "SCENES.txt|SOURCE [options]\n\n" SOURCE_HELP
     "SCENES.txt has a line 'NAME SOURCE' for each scene, and may group them under '[GROUP]'.\n",
     "  ffmvd bench -t colour.mp4 -d depth.mkv --disparity 0:32 --method vsd\n"
     "  ffmvd bench scenes.txt --codec hevc --try '--method vsd' --json\n"},
};

static void print_overview(FILE *to)
{
    fputs(
        "ffmvd codes colour-plus-depth video as standard H.264 or HEVC, and renders views from it.\n\n"
        "Usage: ffmvd VERB [options]\n\n",
        to);
    for (size_t i = 0; i < FF_ARRAY_ELEMS(commands); i++)
        fprintf(to, "  %-9s%s\n", commands[i].name, commands[i].summary);
    fputs("\nExamples:\n"
          "  ffmvd encode -t colour.mp4 -d depth.mkv --disparity 0:32 -o scene.mkv\n"
          "  ffmvd render scene.mkv --position 0.5 -o middle.mp4\n\n"
          "'ffmvd VERB --help' lists a verb's options.\n"
          "Exit codes: 0 done, 1 failed, 2 bad command line, 3 some of a farm's jobs failed,\n"
          "4 the farm is unfinished, 128 + N stopped by signal N.\n",
          to);
}

static int run(const struct Command *command, int argc, char *const *argv)
{
    Options o = options_default();
    int ret   = options_parse(&o, command->verb, argc, argv);

    o.argv = argv;
    o.argc = argc;
    if (ret >= 0 && o.help) {
        printf("%s.\n\nUsage: ffmvd %s %s\nOptions:\n", command->summary, command->name,
               command->usage);
        options_print_help(command->verb);
        printf("\nExamples:\n%s", command->examples);
    } else if (ret >= 0) {
        av_log_set_level(o.verbose ? AV_LOG_VERBOSE : o.quiet ? AV_LOG_ERROR : AV_LOG_WARNING);
        ret = command->run(&o);
    }
    progress_clear();
    if (ret >= 0 && (fflush(stdout) || ferror(stdout)))
        ret = FAIL(AVERROR(EIO), "Cannot write to standard output");
    if (ret >= 0)
        return 0;
    if (interrupted()) {
        fprintf(stderr, "ffmvd: interrupted; %s\n",
                command->verb == VERB_FARM ? "the same command goes on from here"
                                           : "no output was written");
        return 128 + interrupted();
    }
    if (ret == ERROR_PARTIAL || ret == ERROR_UNFINISHED)
        return ret == ERROR_PARTIAL ? 3 : 4;
    if (ret == ERROR_USAGE) {
        fprintf(stderr, "See 'ffmvd %s --help'.\n", command->name);
        return 2;
    }
    if (ret == AVERROR(ENOMEM) || memory_ran_out())
        log_failure("Out of memory; fewer --threads or a quicker --preset need less");
    else if (!errors_logged())
        log_failure("%s", av_err2str(ret));
    return 1;
}

int main(int argc, char **argv)
{
    const char *word = argc > 1 ? argv[1] : NULL;

    log_start();
    if (!word) {
        print_overview(stderr);
        return 2;
    }
    if (!strcmp(word, "--help") || !strcmp(word, "-h") || !strcmp(word, "help")) {
        print_overview(stdout);
        return 0;
    }
    if (!strcmp(word, "--version")) {
        printf("ffmvd " FFMVD_VERSION " (FFmpeg %s)\n", av_version_info());
        return 0;
    }
    for (size_t i = 0; i < FF_ARRAY_ELEMS(commands); i++)
        if (!strcmp(word, commands[i].name))
            return run(&commands[i], argc - 2, argv + 2);
    return FAIL(2, "There is no verb '%s'; 'ffmvd --help' lists them", word);
}
