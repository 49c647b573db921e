/* SPDX-License-Identifier: GPL-2.0-or-later */

#ifndef AVUTIL_TEXT_FILE_H
#define AVUTIL_TEXT_FILE_H

/**
 * Read a text file as UTF-8 with \n line ends, whether it was saved as UTF-8 or UTF-16, with or
 * without a byte-order mark, and with any line ends.
 *
 * @param text receives a string to be freed with av_free()
 * @return 0, or a negative error code after logging the cause
 */
int av_text_file_read(void *logctx, const char *path, char **text);

#endif /* AVUTIL_TEXT_FILE_H */
