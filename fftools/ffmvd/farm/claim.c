/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "libavutil/avstring.h"

#include "../output/atomic_file.h"
#include "fftools/ffmvd/util/errors.h"
#include "fftools/ffmvd/util/owner.h"

#include "claim.h"

#define MARK_PREFIX "alive-"
#define BEAT_MILLIS 10000
#define MAX_SILENCE 180 /* seconds; NFS caches a file's times for up to 60, and clocks differ */

typedef struct Path {
    char text[PATH_MAX + NAME_MAX + 2];
} Path;

static Path inside(const char *folder, const char *prefix, const char *name)
{
    Path path;

    snprintf(path.text, sizeof(path.text), "%s/%s%s", folder, prefix, name);
    return path;
}

static int has_pulse(const char *folder, const Owner *owner)
{
    const Path mark = inside(folder, MARK_PREFIX, owner->name);
    struct stat status;

    return !stat(mark.text, &status) && difftime(time(NULL), status.st_mtime) < MAX_SILENCE;
}

int claim_is_locked(const char *folder)
{
    const Path path = inside(folder, "", "lock");
    const int fd    = open(path.text, O_RDONLY | O_CLOEXEC);
    const int taken = fd >= 0 && flock(fd, LOCK_SH | LOCK_NB) && errno == EWOULDBLOCK;

    if (fd >= 0)
        close(fd);
    return taken;
}

int claim_is_marked(const char *folder)
{
    DIR *dir  = opendir(folder);
    int found = 0;

    for (const struct dirent *entry; dir && !found && (entry = readdir(dir));) {
        const char *name;

        if (av_strstart(entry->d_name, MARK_PREFIX, &name)) {
            const Owner owner = owner_of(name), self = owner_self();

            found = strcmp(owner.name, self.name) != 0 && owner_life(&owner) != LIFE_ENDED &&
                    has_pulse(folder, &owner);
        }
    }
    if (dir)
        closedir(dir);
    return found;
}

/* Silence alone proves nothing: a scheduler may have suspended the process. */
static int is_dead(const Claim *c, const char *folder, const char *name)
{
    const Owner owner    = owner_of(name);
    const enum Life life = owner_life(&owner);

    return life == LIFE_ENDED || (life == LIFE_UNKNOWN && c->locked && !has_pulse(folder, &owner));
}

static void clear_leftovers(const Claim *c, const char *folder)
{
    DIR *dir = opendir(folder);

    for (const struct dirent *entry; dir && (entry = readdir(dir));) {
        const Path path = inside(folder, "", entry->d_name);
        const char *name;

        if (av_strstart(entry->d_name, STAGING_PREFIX, &name) && is_dead(c, folder, name))
            remove_folder(path.text);
        else if (av_strstart(entry->d_name, MARK_PREFIX, &name) && is_dead(c, folder, name))
            unlink(path.text);
    }
    if (dir)
        closedir(dir);
}

static int touch(const char *path)
{
    const int fd  = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
    const int ret = fd < 0 || futimens(fd, NULL) ? AVERROR(errno) : 0;

    if (fd >= 0)
        close(fd);
    return ret;
}

static void *beat(void *claim)
{
    const Claim *c = claim;

    while (poll(&(struct pollfd){.fd = c->stop[0], .events = POLLIN}, 1, BEAT_MILLIS) <= 0)
        touch(c->mark);
    return NULL;
}

/* Signals are left to the main thread, as they have to end its waiting. */
static int start_heart(Claim *c)
{
    sigset_t all, before;
    int ret;

    if (pipe(c->stop))
        return AVERROR(errno);
    fcntl(c->stop[0], F_SETFD, FD_CLOEXEC);
    fcntl(c->stop[1], F_SETFD, FD_CLOEXEC);
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    ret = pthread_create(&c->heart, NULL, beat, c);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (ret) {
        close(c->stop[0]);
        close(c->stop[1]);
    }
    return AVERROR(ret);
}

/* File systems without locks answer with ENOSYS, ENOLCK, ENOTSUP, the kernel's own 524, and more.
 */
static int lock(Claim *c, const char *folder, int wait)
{
    c->locked = !flock(c->lock, LOCK_EX | (wait ? 0 : LOCK_NB));
    if (c->locked)
        return 0;
    if (errno == EINTR)
        return AVERROR_EXIT;
    return !wait && (errno == EWOULDBLOCK || claim_is_marked(folder)) ? AVERROR(EBUSY) : 0;
}

int claim_take(Claim *c, const char *folder, int wait)
{
    const Path path  = inside(folder, "", "lock");
    const Owner self = owner_self();
    int ret;

    *c = (Claim){.lock = open(path.text, O_RDWR | O_CREAT | O_CLOEXEC, 0666)};
    if (c->lock < 0)
        return AVERROR(errno);
    snprintf(c->mark, sizeof(c->mark), "%s/" MARK_PREFIX "%s", folder, self.name);
    if ((ret = lock(c, folder, wait)) < 0 || (ret = touch(c->mark)) < 0 ||
        (ret = start_heart(c)) < 0) {
        unlink(c->mark);
        close(c->lock);
        return ret;
    }
    c->taken = 1;
    clear_leftovers(c, folder);
    return 0;
}

void claim_release(Claim *c)
{
    if (!c->taken)
        return;
    close(c->stop[1]);
    pthread_join(c->heart, NULL);
    close(c->stop[0]);
    unlink(c->mark);
    close(c->lock);
    c->taken = 0;
}
