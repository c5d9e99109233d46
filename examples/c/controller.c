/*
 * A PID controller for a hilbench plant, with the gains of the Linix.
 * docs/own-controller.md defines the frame.
 *
 *     cc -O2 -o controller controller.c
 *     ./controller [PORT [ADDRESS]]
 */
#include <arpa/inet.h>
#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

enum { SAMPLE = 1, COMMAND = 2, HEADER = 24 };

/* The frame is little-endian and has no padding, so on x86, ARM and RISC-V it is this struct. */
struct frame {
	char magic[2];
	uint8_t type;
	uint8_t count;
	uint32_t session;
	uint64_t sequence;
	int64_t time_ns;
	double values[17];
};

struct pid {
	double sum, last;
};

/* Put your own control law here. The gains are per sample, for a period of 10 ms. */
static double control(struct pid *pid, double setpoint, double measured)
{
	const double p = 9, i = 0.00001, d = 85, limit = 0.6;
	double e = setpoint - measured;
	pid->sum += e;
	double u = p * e + d * (e - pid->last) + i * pid->sum;
	pid->last = e;
	return u > limit ? limit : u < -limit ? -limit : u;
}

static int listen_on(const char *port, const char *host)
{
	char *end;
	long number = strtol(port, &end, 10);
	struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons((uint16_t)number)};
	if (end == port || *end || number < 0 || number > 65535 || inet_pton(AF_INET, host, &address.sin_addr) != 1) {
		fputs("usage: controller [PORT [IPv4-ADDRESS]]\n", stderr);
		exit(2);
	}
	socklen_t size = sizeof address;
	int s = socket(AF_INET, SOCK_DGRAM, 0);
	if (s < 0 || bind(s, (struct sockaddr *)&address, size) || getsockname(s, (struct sockaddr *)&address, &size)) {
		fprintf(stderr, "listen on %s:%s: %s\n", host, port, strerror(errno));
		exit(1);
	}
	printf("listening on %s:%d\n", host, ntohs(address.sin_port));
	fflush(stdout);
	return s;
}

int main(int argc, char **argv)
{
	int s = listen_on(argc > 1 ? argv[1] : "9000", argc > 2 ? argv[2] : "127.0.0.1");
	struct pid pid = {0};
	uint32_t session = 0;
	uint64_t next = 0;

	for (;;) {
		struct frame f;
		struct sockaddr_in plant;
		socklen_t size = sizeof plant;
		ssize_t n = recvfrom(s, &f, sizeof f, 0, (struct sockaddr *)&plant, &size);
		if (n < 0 && errno != EINTR) {
			perror("receive");
			return 1;
		}
		if (n < HEADER + 16 || memcmp(f.magic, "HB", 2) || f.type != SAMPLE)
			continue;
		if (f.session != session || f.sequence == 0) { /* a new run begins at rest */
			session = f.session;
			pid = (struct pid){0};
		} else if (f.sequence < next) { /* overtaken by a newer sample */
			continue;
		}
		next = f.sequence + 1;

		f.values[0] = control(&pid, f.values[0], f.values[1]);
		f.type = COMMAND;
		f.count = 1;
		sendto(s, &f, HEADER + 8, 0, (struct sockaddr *)&plant, size);
	}
}
