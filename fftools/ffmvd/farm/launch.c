/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "libavutil/avstring.h"
#include "libavutil/time.h"

#include "../util/errors.h"

#include "launch.h"

#define POLL_MICROS 20000
#define NOT_FOUND   127

void launch_open(Launch *l, const Farm *farm, const Options *o, int count)
{
    *l = (Launch){
        .farm     = farm,
        .o        = o,
        .messages = {.progress = progress_start("chunk", count, o->quiet || !count), .pipe = -1}};
    if (!realpath("/proc/self/exe", l->program))
        av_strlcpy(l->program, "ffmvd", sizeof(l->program));
}

void launch_close(Launch *l)
{
    messages_close(&l->messages);
}

static av_noreturn void become(const Launch *l, const char *const *words, int out, int errors)
{
    const int nothing = open("/dev/null", O_RDONLY);

    if (!chdir(l->farm->folder) && dup2(nothing, STDIN_FILENO) >= 0 &&
        dup2(out, STDOUT_FILENO) >= 0 && dup2(errors, STDERR_FILENO) >= 0 &&
        !setenv("FFMVD_PROGRAM", l->program, 1) && !setenv("PARALLEL_SHELL", "/bin/sh", 1))
        execvp(words[0], (char *const *)words);
    _exit(NOT_FOUND);
}

int launch_run(Launch *l, const char *const *words, int out, int errors, const char *package)
{
    int stopped = interrupted(), status = 0;
    pid_t child, ended;

    fflush(stdout);
    if ((child = fork()) < 0)
        return AVERROR(errno);
    if (!child)
        become(l, words, out, errors);
    do {
        if (interrupted() && !stopped++)
            kill(child, SIGTERM);
        av_usleep(POLL_MICROS);
        ended = waitpid(child, &status, WNOHANG);
        messages_take(&l->messages, ended != 0);
    } while (!ended);
    if (WIFEXITED(status) && WEXITSTATUS(status) == NOT_FOUND)
        return FAIL(AVERROR(ENOENT), "Cannot run %s; install the package %s", words[0], package);
    return interrupted() ? AVERROR_EXIT : WIFEXITED(status) ? WEXITSTATUS(status) : 255;
}

const char *launch_verbosity(const Launch *l)
{
    return l->o->verbose ? "-v" : l->o->quiet ? "-q" : "";
}
