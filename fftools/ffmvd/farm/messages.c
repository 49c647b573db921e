/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "libavutil/mem.h"
#include "libavutil/time.h"

#include "fftools/ffmvd/util/errors.h"

#include "farm.h"
#include "messages.h"

/* A file server is asked about a thousand logs a second at most. */
#define MICROS_PER_LOG 1000
#define MIN_MICROS     500000

typedef struct Log {
    int task; ///< -1 for the join
    int over;
    off_t taken; ///< bytes, in whole lines
} Log;

static const char *log_path(const Messages *m, const Log *log, char path[PATH_MAX])
{
    if (log->task < 0)
        snprintf(path, PATH_MAX, "%s/" JOIN_LOG, m->folder);
    else
        snprintf(path, PATH_MAX, "%s/" TASK_LOG, m->folder, log->task);
    return path;
}

int messages_follow(Messages *m, const char *folder, const int *tasks, int count)
{
    char path[PATH_MAX];

    snprintf(path, sizeof(path), "%s/" LOG_FOLDER, folder);
    if (mkdir(path, 0777) && errno != EEXIST)
        return FAIL(AVERROR(EIO), "Cannot write %s: %s", path, strerror(errno));
    if (!(m->logs = av_calloc(count + 1, sizeof(*m->logs))))
        return AVERROR(ENOMEM);
    m->folder  = folder;
    m->nb_logs = count + 1;
    for (int i = 0; i <= count; i++) {
        m->logs[i].task = i < count ? tasks[i] : -1;
        unlink(log_path(m, &m->logs[i], path));
    }
    return 0;
}

/* Every chunk of a job has the same to say, so each line is passed on once. */
static void take_line(Messages *m, Line *line)
{
    line->text[line->length] = 0;
    line->length             = 0;
    if (!strcmp(line->text, FARM_TICK)) {
        progress_step(&m->progress);
    } else if (!av_dict_get(m->seen, line->text, NULL, AV_DICT_MATCH_CASE)) {
        av_dict_set(&m->seen, line->text, "", AV_DICT_MATCH_CASE);
        progress_clear();
        fprintf(stderr, "%s\n", line->text);
    }
}

/* Returns how many bytes were read. */
static off_t take_lines(Messages *m, int fd, Line *line)
{
    char block[4096];
    off_t total = 0;

    for (ssize_t size; (size = read(fd, block, sizeof(block))) > 0; total += size) {
        for (ssize_t i = 0; i < size; i++) {
            if (block[i] != '\n')
                line->text[line->length++] = block[i];
            if (block[i] == '\n' || line->length + 1 == sizeof(line->text))
                take_line(m, line);
        }
    }
    return total;
}

static void take_log(Messages *m, Log *log)
{
    const int64_t done = m->progress.done;
    char path[PATH_MAX];
    const int fd = open(log_path(m, log, path), O_RDONLY | O_CLOEXEC);
    Line line    = {0};

    if (fd < 0)
        return;
    if (lseek(fd, log->taken, SEEK_SET) >= 0) {
        log->taken += take_lines(m, fd, &line);
        log->taken -= (off_t)line.length;
    }
    log->over |= m->progress.done > done;
    close(fd);
}

void messages_take(Messages *m, int last)
{
    int asked = 0;

    if (m->pipe >= 0)
        take_lines(m, m->pipe, &m->line);
    if (!last && av_gettime_relative() < m->next_look)
        return;
    for (int i = 0; i < m->nb_logs; i++) {
        if (last || !m->logs[i].over) {
            take_log(m, &m->logs[i]);
            asked++;
        }
    }
    m->next_look = av_gettime_relative() + MIN_MICROS + (int64_t)asked * MICROS_PER_LOG;
}

void messages_close(Messages *m)
{
    progress_clear();
    if (m->pipe >= 0)
        close(m->pipe);
    av_dict_free(&m->seen);
    av_freep(&m->logs);
}
