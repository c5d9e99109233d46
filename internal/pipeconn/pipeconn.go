// Package pipeconn runs gRPC over one connection that is already made, such as
// a socket pair. Nothing listens, so nobody else can connect, and each end
// learns at once that the other has died.
package pipeconn

import (
	"context"
	"errors"
	"net"
	"sync"
	"sync/atomic"
)

// Listener returns a listener that accepts conn, and fails once conn is closed.
func Listener(conn net.Conn) net.Listener {
	return &listener{conn: conn, closed: make(chan struct{})}
}

type listener struct {
	conn     net.Conn
	accepted bool
	once     sync.Once
	closed   chan struct{}
}

func (l *listener) Accept() (net.Conn, error) {
	if !l.accepted {
		l.accepted = true
		return watched{l.conn, l}, nil
	}
	<-l.closed
	return nil, net.ErrClosed
}

func (l *listener) Close() error {
	l.once.Do(func() { close(l.closed) })
	return nil
}

func (l *listener) Addr() net.Addr { return l.conn.LocalAddr() }

type watched struct {
	net.Conn
	listener *listener
}

func (w watched) Close() error { return errors.Join(w.Conn.Close(), w.listener.Close()) }

// Dialer returns a dialer that gives conn once.
func Dialer(conn net.Conn) func(context.Context, string) (net.Conn, error) {
	var used atomic.Bool
	return func(context.Context, string) (net.Conn, error) {
		if used.Swap(true) {
			return nil, net.ErrClosed
		}
		return conn, nil
	}
}
