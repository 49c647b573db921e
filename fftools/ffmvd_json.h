/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Writes one JSON value to standard output. Keys are NULL inside arrays and at the top.
 */

#ifndef FFTOOLS_FFMVD_JSON_H
#define FFTOOLS_FFMVD_JSON_H

typedef struct Json {
    int depth, has_items;
} Json;

/** @param bracket '{' or '[' */
void json_open(Json *json, const char *key, char bracket);
void json_close(Json *json, char bracket);

/** NULL becomes null. Bytes that are not UTF-8 become U+FFFD. */
void json_string(Json *json, const char *key, const char *value);

/** Infinities and NAN become null. */
void json_number(Json *json, const char *key, double value);

#endif /* FFTOOLS_FFMVD_JSON_H */
