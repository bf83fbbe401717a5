/* Which jobs may run together within a memory budget. It only keeps the books: the caller locks, claims and wakes. */
#ifndef BAE_JOBS_ADMISSION_H
#define BAE_JOBS_ADMISSION_H

#include "formats/document.h"

/* Start from {.budget = bytes}. */
typedef struct {
    size_t budget;
    struct ticket *tickets; /* oldest first */
} admission;

typedef enum { ADMISSION_GRANTED, ADMISSION_DEFERRED, ADMISSION_OUT_OF_MEMORY } admission_answer;

/* A lower `sequence` is an older job. A deferred one keeps its place, and is offered once admission_wait is called. */
admission_answer admission_ask(admission *books, const char *id, int64_t sequence, size_t bytes);
void admission_wait(admission *books, const char *id);
/* Grants the oldest waiting job that may start now, if there is one. */
bool admission_next(admission *books, char id[JOB_ID_SIZE]);
/* An ended job loses its place at once. If granted, it holds its memory until its worker calls admission_leave. */
void admission_withdraw(admission *books, const char *id);
void admission_leave(admission *books, const char *id);
void admission_release(admission *books);

#endif
