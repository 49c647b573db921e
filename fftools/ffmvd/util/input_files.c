/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "libavutil/mem.h"
#include "libavutil/opt.h"

#include "errors.h"

#include "input_files.h"

typedef struct FileId {
    dev_t device;
    ino_t inode;
} FileId;

static FileId *files;
static int nb_files, nb_sorted;

static int compare_ids(const void *first, const void *second)
{
    const FileId *a = first, *b = second;

    return a->device != b->device ? FFDIFFSIGN(a->device, b->device)
                                  : FFDIFFSIGN(a->inode, b->inode);
}

int input_files_add(const char *path)
{
    struct stat status;

    if (!path || (strcmp(path, "-") != 0 ? stat(path, &status) : fstat(STDIN_FILENO, &status)) ||
        !S_ISREG(status.st_mode))
        return 0;
    if (av_dynarray2_add((void **)&files, &nb_files, sizeof(*files),
                         (const uint8_t *)&(FileId){status.st_dev, status.st_ino}))
        return 0;
    nb_sorted = 0;
    return AVERROR(ENOMEM);
}

int input_files_add_sequence(AVFormatContext *format)
{
    unsigned count = 0;

    if (strcmp(format->iformat->name, "sequence") != 0)
        return 0;
    av_opt_get_array_size(format->priv_data, "files", 0, &count);
    for (unsigned i = 0; i < count; i++) {
        char *path = NULL;
        int ret = av_opt_get_array(format->priv_data, "files", 0, i, 1, AV_OPT_TYPE_STRING, &path);

        if (ret >= 0)
            ret = input_files_add(path);
        av_free(path);
        if (ret < 0)
            return ret;
    }
    return 0;
}

int input_files_check_output(const char *path)
{
    struct stat status;

    if (!nb_files || stat(path, &status))
        return 0;
    if (nb_sorted != nb_files)
        qsort(files, nb_sorted = nb_files, sizeof(*files), compare_ids);
    if (bsearch(&(FileId){status.st_dev, status.st_ino}, files, nb_files, sizeof(*files),
                compare_ids))
        return FAIL(AVERROR(EINVAL), "%s is also an input; write to another name", path);
    return 0;
}
