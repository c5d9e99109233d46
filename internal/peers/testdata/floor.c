/* The floor that no tool can go below: loops that do the least there is to do.
 *
 *   floor echo LOCAL PEER SECONDS   answers UDP frames until SECONDS pass without one
 *   floor ping LOCAL PEER SECONDS   sends 64-byte frames back to back
 *   floor spin SECONDS              spins to a 1 kHz schedule
 *
 * ping and spin print their p50, p99 and p99.9 in nanoseconds.
 */
#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { most = 4000000, port = 11112, payload = 18 };
static long long samples[most];

static long long now(void) {
	struct timespec t;
	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec * 1000000000LL + t.tv_nsec;
}

static int ascending(const void *a, const void *b) {
	long long x = *(const long long *)a, y = *(const long long *)b;
	return (x > y) - (x < y);
}

static int open_socket(const char *local, const char *peer) {
	struct sockaddr_in from = {AF_INET, htons(port), {inet_addr(local)}}, to = {AF_INET, htons(port), {inet_addr(peer)}};
	int fd = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK, 0);
	if (bind(fd, (void *)&from, sizeof from) || connect(fd, (void *)&to, sizeof to)) {
		perror("floor");
		exit(1);
	}
	return fd;
}

/* Polls for a frame, and looks at the clock only now and then. */
static void await(int fd, char *frame, long long patience) {
	long long since = 0;
	for (unsigned polls = 1; recv(fd, frame, payload, 0) < 0; polls++) {
		if (polls % 65536) continue;
		if (!since) since = now();
		if (now() - since > patience) exit(0);
	}
}

int main(int argc, char **argv) {
	char frame[payload] = {0};
	long long length = atof(argv[argc - 1]) * 1e9;
	size_t n = 0;
	memset(samples, 1, sizeof samples);
	if (!strcmp(argv[1], "echo")) {
		for (int fd = open_socket(argv[2], argv[3]);; send(fd, frame, payload, 0)) await(fd, frame, length);
	} else if (!strcmp(argv[1], "ping")) {
		int fd = open_socket(argv[2], argv[3]);
		for (long long sent = now(), end = sent + length; sent < end && n < most; sent += samples[n++]) {
			send(fd, frame, payload, 0);
			await(fd, frame, length);
			samples[n] = now() - sent;
		}
	} else {
		for (long long due = now(), end = due + length, woke; due < end; due += 1000000) {
			while ((woke = now()) < due) {}
			samples[n++] = woke - due;
		}
	}
	qsort(samples, n, sizeof *samples, ascending);
	printf("%lld %lld %lld\n", samples[n / 2], samples[n * 99 / 100], samples[n * 999 / 1000]);
}
