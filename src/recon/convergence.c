#include "recon/method.h"

#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

void sms_convergence_note(sms_convergence *convergence, sms_solved solved, sms_stopping stopping) {
    pthread_mutex_lock(&lock);
    convergence->iterations = sms_max(convergence->iterations, solved.iterations);
    convergence->residual = fmax(convergence->residual, solved.residual);
    convergence->hit_limit |=
        solved.iterations >= stopping.iterations && solved.residual > stopping.tolerance;
    pthread_mutex_unlock(&lock);
}

void sms_convergence_note_singular(sms_convergence *convergence) {
    pthread_mutex_lock(&lock);
    convergence->singular = 1;
    pthread_mutex_unlock(&lock);
}
