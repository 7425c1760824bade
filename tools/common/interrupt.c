#include "tools/common/interrupt.h"
#include <poll.h>
#include <signal.h>
#include "util.h"

static volatile sig_atomic_t pending;

static void
note_signal(int signal_number OVS_UNUSED)
{
    pending = true;
}

void
interrupt_catch(void)
{
    struct sigaction action = { .sa_handler = note_signal };
    struct sigaction hangup;

    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);

    /* Under nohup the user has asked us to outlive the terminal. */
    sigaction(SIGHUP, NULL, &hangup);
    if (hangup.sa_handler != SIG_IGN) {
        sigaction(SIGHUP, &action, NULL);
    }
    signal(SIGPIPE, SIG_IGN);
}

bool
interrupt_is_pending(void)
{
    return pending;
}

char *
interrupt_sleep(int ms)
{
    if (!pending) {
        poll(NULL, 0, ms);
    }
    return pending ? xstrdup("interrupted") : NULL;
}
