/*
 * Backfilling that needs no forecast of run times. Call the oldest job that is not running the head. A younger job
 * that fits may pass it
 *   - freely, while jobs older than the head keep it out anyway;
 *   - after that, only into memory that the head will not need.
 * So the head waits for the jobs before it, and then at most for those that are running when they end.
 */
#include "jobs/admission.h"

#include <stdlib.h>
#include <string.h>

typedef struct ticket {
    struct ticket *next;
    char id[JOB_ID_SIZE];
    int64_t sequence;
    size_t bytes;
    enum { TICKET_DEFERRED, TICKET_WAITING, TICKET_GRANTED, TICKET_ENDED } state;
    bool beside_head; /* it was let into memory that the head will not need */
} ticket;

typedef struct {
    const ticket *head;
    size_t used;   /* by all granted jobs, and ended ones that their workers have yet to let go */
    size_t older;  /* by the granted ones older than the head */
    size_t beside; /* by the younger ones that the head must not have to wait for */
} usage;

static usage measure(const admission *books) {
    usage now = {0};
    for (const ticket *job = books->tickets; job; job = job->next) {
        if (job->state == TICKET_GRANTED) {
            now.used += job->bytes;
            now.older += now.head ? 0 : job->bytes;
            now.beside += now.head && job->beside_head ? job->bytes : 0;
        } else if (job->state == TICKET_ENDED) {
            now.used += job->bytes;
        } else if (!now.head) {
            now.head = job;
        }
    }
    return now;
}

static bool try_grant(const admission *books, const usage *now, ticket *job) {
    if (now->used + job->bytes > books->budget) {
        return false;
    }
    bool head_is_due = now->head && job != now->head && now->older + now->head->bytes <= books->budget;
    if (head_is_due && now->older + now->head->bytes + now->beside + job->bytes > books->budget) {
        return false;
    }
    job->state = TICKET_GRANTED;
    job->beside_head = head_is_due;
    return true;
}

/* The link that holds the job's ticket, or the NULL at the end of the list. */
static ticket **find(admission *books, const char *id) {
    ticket **link = &books->tickets;
    while (*link && strcmp((*link)->id, id) != 0) {
        link = &(*link)->next;
    }
    return link;
}

static void drop(ticket **link) {
    ticket *job = *link;
    if (job) {
        *link = job->next;
        free(job);
    }
}

admission_answer admission_ask(admission *books, const char *id, int64_t sequence, size_t bytes) {
    ticket *job = malloc(sizeof *job);
    if (!job) {
        return ADMISSION_OUT_OF_MEMORY;
    }
    ticket **link = &books->tickets;
    while (*link && (*link)->sequence < sequence) {
        link = &(*link)->next;
    }
    /* Every job can run alone: it is the solver that refuses one past the budget. */
    *job = (ticket){.next = *link, .sequence = sequence, .bytes = bytes < books->budget ? bytes : books->budget};
    memcpy(job->id, id, JOB_ID_SIZE);
    *link = job;
    usage now = measure(books);
    return try_grant(books, &now, job) ? ADMISSION_GRANTED : ADMISSION_DEFERRED;
}

void admission_wait(admission *books, const char *id) {
    ticket *job = *find(books, id);
    if (job) {
        job->state = TICKET_WAITING;
    }
}

bool admission_next(admission *books, char id[JOB_ID_SIZE]) {
    usage now = measure(books);
    for (ticket *job = books->tickets; job; job = job->next) {
        if (job->state == TICKET_WAITING && try_grant(books, &now, job)) {
            memcpy(id, job->id, JOB_ID_SIZE);
            return true;
        }
    }
    return false;
}

void admission_withdraw(admission *books, const char *id) {
    ticket **link = find(books, id);
    if (*link && ((*link)->state == TICKET_GRANTED || (*link)->state == TICKET_ENDED)) {
        (*link)->state = TICKET_ENDED;
    } else {
        drop(link);
    }
}

void admission_leave(admission *books, const char *id) {
    drop(find(books, id));
}

void admission_release(admission *books) {
    while (books->tickets) {
        drop(&books->tickets);
    }
}
