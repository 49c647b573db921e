/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The ffmvd command: choosing the verb, messages, signals and exit codes.
 */

#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

#include "libavutil/avutil.h"
#include "libavutil/log.h"

#include "ffmvd.h"
#include "ffmvd_progress.h"

#define SOURCE_HELP                                                                                \
    "SOURCE is -t TEXTURE -d DEPTH for each view from left to right (-t alone if it has both),\n"  \
    "and their geometry: --disparity FAR:NEAR, or --cameras FILE --views 1,3, or\n"                \
    "--depth-unit mm --focal PIXELS, or --divergence PERCENT.\n"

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
    {"bench", VERB_BENCH, verb_bench, "Measure the saving against the stock encoder",
     "SCENES.txt|SOURCE [options]\n\n" SOURCE_HELP
     "SCENES.txt has a line 'NAME SOURCE' for each scene, and may group them under '[GROUP]'.\n",
     "  ffmvd bench -t colour.mp4 -d depth.mkv --disparity 0:32 --method vsd\n"
     "  ffmvd bench scenes.txt --codec hevc --try '--method vsd' --json\n"},
};

static volatile sig_atomic_t received_signal;
static atomic_int nb_errors, nb_demuxer_errors;

int interrupted(void)
{
    return received_signal;
}

int demuxer_errors(void)
{
    return atomic_load(&nb_demuxer_errors);
}

void log_failure(const char *format, ...)
{
    char message[4096];
    va_list args;

    va_start(args, format);
    vsnprintf(message, sizeof(message), format, args);
    va_end(args);
    if (!interrupted())
        av_log(NULL, AV_LOG_ERROR, "%s\n", message);
}

static void print_log(void *context, int level, const char *format, va_list args)
{
    static _Thread_local int mid_line;
    const AVClass *class = context ? *(const AVClass **)context : NULL;
    const int error      = level <= AV_LOG_ERROR;
    char message[4096];

    atomic_fetch_add(&nb_errors, error);
    if (error && class && class->get_category &&
        class->get_category(context) == AV_CLASS_CATEGORY_DEMUXER)
        atomic_fetch_add(&nb_demuxer_errors, 1);
    if (level > av_log_get_level() || vsnprintf(message, sizeof(message), format, args) <= 0)
        return;
    progress_clear();
    if (mid_line)
        fputs(message, stderr);
    else
        fprintf(stderr, "ffmvd: %s%s%s%s",
                error                     ? "error: "
                : level <= AV_LOG_WARNING ? "warning: "
                                          : "",
                class ? class->item_name(context) : "", class ? ": " : "", message);
    mid_line = message[strlen(message) - 1] != '\n';
}

static void note_signal(int number)
{
    received_signal = number;
}

static void catch_signals(void)
{
    const struct sigaction stop = {.sa_handler = note_signal}, ignore = {.sa_handler = SIG_IGN};

    sigaction(SIGINT, &stop, NULL);
    sigaction(SIGTERM, &stop, NULL);
    sigaction(SIGHUP, &stop, NULL);
    /* These become write errors, after which we clean up. */
    sigaction(SIGPIPE, &ignore, NULL);
    sigaction(SIGXFSZ, &ignore, NULL);
}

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
          "Exit codes: 0 done, 1 failed, 2 bad command line, 128 + N stopped by signal N.\n",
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
        fputs("ffmvd: interrupted; no output was written\n", stderr);
        return 128 + interrupted();
    }
    if (ret == ERROR_USAGE) {
        fprintf(stderr, "See 'ffmvd %s --help'.\n", command->name);
        return 2;
    }
    if (!atomic_load(&nb_errors))
        log_failure("%s", av_err2str(ret));
    return 1;
}

int main(int argc, char **argv)
{
    const char *word = argc > 1 ? argv[1] : NULL;

    av_log_set_callback(print_log);
    catch_signals();
    if (!word) {
        print_overview(stderr);
        return 2;
    }
    if (!strcmp(word, "--help") || !strcmp(word, "-h") || !strcmp(word, "help")) {
        print_overview(stdout);
        return 0;
    }
    if (!strcmp(word, "--version")) {
        printf("ffmvd 0.1 (FFmpeg %s)\n", av_version_info());
        return 0;
    }
    for (size_t i = 0; i < FF_ARRAY_ELEMS(commands); i++)
        if (!strcmp(word, commands[i].name))
            return run(&commands[i], argc - 2, argv + 2);
    return FAIL(2, "There is no verb '%s'; 'ffmvd --help' lists them", word);
}
