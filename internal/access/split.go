package access

import (
	"bufio"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"sync"
	"time"
)

// greeting is how long a new connection may take to show what it is.
const greeting = 20 * time.Second

// Split shares a port between gRPC and a web page, under one rule of access.
// gRPC offers only HTTP/2, so whoever offers HTTP/1.1 is given the page.
// refused is told of each failed handshake. Closing either listener closes both.
func (c *Credentials) Split(listener net.Listener, refused func(from net.Addr, err error)) (api, web net.Listener) {
	closed := make(chan struct{})
	stop := sync.OnceValue(func() error {
		close(closed)
		return listener.Close()
	})
	forAPI := &branch{listener.Addr(), make(chan net.Conn), closed, stop}
	forWeb := &branch{listener.Addr(), make(chan net.Conn), closed, stop}
	config := c.ServerTLS()
	if config != nil {
		config.NextProtos = []string{"http/1.1", "h2"}
	}
	route := func(raw net.Conn) {
		_ = raw.SetDeadline(time.Now().Add(greeting))
		conn, isAPI, err := greet(raw, config)
		if err != nil {
			if !errors.Is(err, io.EOF) { // a check that the port is open
				refused(raw.RemoteAddr(), err)
			}
			hangUp(raw)
			return
		}
		_ = raw.SetDeadline(time.Time{})
		if isAPI {
			forAPI.deliver(conn)
		} else {
			forWeb.deliver(conn)
		}
	}
	go func() {
		for {
			if conn, err := listener.Accept(); err == nil {
				go route(conn)
			} else if errors.Is(err, net.ErrClosed) {
				_ = stop()
				return
			} else {
				time.Sleep(100 * time.Millisecond) // out of file descriptors, which passes
			}
		}
	}()
	return forAPI, forWeb
}

func greet(raw net.Conn, config *tls.Config) (conn net.Conn, isAPI bool, err error) {
	in := bufio.NewReaderSize(raw, 16)
	start, err := in.Peek(3)
	if err != nil {
		return nil, false, err
	}
	const handshakeRecord = 22
	conn, isAPI = peeked{raw, in}, string(start) == "PRI"
	switch isTLS := start[0] == handshakeRecord; {
	case config == nil && isTLS:
		_, _ = io.WriteString(raw, "HTTP/1.0 400 Bad Request\r\n\r\nThis server does not use TLS.\n")
		return nil, false, errors.New("the client uses TLS, and this server has no --certs")
	case config == nil:
		return conn, isAPI, nil
	case !isTLS:
		if !isAPI {
			_, _ = io.WriteString(raw, "HTTP/1.0 400 Bad Request\r\n\r\nThis server needs https:// and a certificate.\n")
		}
		return nil, false, errors.New("the client does not use TLS")
	}
	secure := tls.Server(conn, config)
	err = secure.Handshake()
	return secure, err == nil && secure.ConnectionState().NegotiatedProtocol == "h2", err
}

// hangUp lets the other end read why it was refused: closing with input unread would reset the connection.
func hangUp(conn net.Conn) {
	if tcp, ok := conn.(*net.TCPConn); ok {
		_ = tcp.CloseWrite()
		_ = tcp.SetReadDeadline(time.Now().Add(time.Second))
		_, _ = io.CopyN(io.Discard, tcp, 64<<10)
	}
	_ = conn.Close()
}

// peeked is a connection whose first bytes are in a buffer.
type peeked struct {
	net.Conn
	in *bufio.Reader
}

func (p peeked) Read(b []byte) (int, error) { return p.in.Read(b) }

// branch is one side of a split listener.
type branch struct {
	address net.Addr
	conns   chan net.Conn
	closed  chan struct{}
	stop    func() error
}

func (b *branch) deliver(conn net.Conn) {
	select {
	case b.conns <- conn:
	case <-b.closed:
		_ = conn.Close()
	}
}

func (b *branch) Accept() (net.Conn, error) {
	select {
	case conn := <-b.conns:
		return conn, nil
	case <-b.closed:
		return nil, net.ErrClosed
	}
}

func (b *branch) Close() error   { return b.stop() }
func (b *branch) Addr() net.Addr { return b.address }
