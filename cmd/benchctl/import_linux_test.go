package main

import (
	"archive/zip"
	"bufio"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/hilbench/hilbench/internal/testrig"
)

var importMB = flag.Int64("import-mb", 20, "the size of the files that BenchmarkImport reads")

// writeCapture writes a header and then records until the file has the size that -import-mb asks for.
func writeCapture(b *testing.B, name, header string, record func(to []byte, i uint64) []byte) {
	b.Helper()
	file, err := os.Create(name)
	if err != nil {
		b.Fatal(err)
	}
	buffered := bufio.NewWriter(file)
	var w io.Writer = buffered
	var archive *zip.Writer
	if filepath.Ext(name) == ".sr" {
		archive = zip.NewWriter(buffered)
		w, _ = archive.Create("metadata")
		_, _ = io.WriteString(w, header)
		w, _ = archive.Create("logic-1")
	} else {
		_, _ = io.WriteString(w, header)
	}
	var data []byte
	for i, size := uint64(0), int64(0); size < *importMB*1e6; i++ {
		data = record(data[:0], i)
		size += int64(len(data))
		_, _ = w.Write(data) // Flush returns the first error
	}
	if archive != nil {
		_ = archive.Close()
	}
	if err := buffered.Flush(); err != nil {
		b.Fatal(err)
	}
	_ = file.Close()
}

// BenchmarkImport times the whole command, reports included, and gives its peak memory.
func BenchmarkImport(b *testing.B) {
	frames := func(size int, delay uint64) func([]byte, uint64) []byte {
		return func(to []byte, i uint64) []byte { return appendFrame(to, i*1000+delay+i%97, i, 5000, size) }
	}
	// Both channels pulse once in four steps, B a step after A.
	a, second := [...]int{0, 1, 1, 0}, [...]int{0, 0, 1, 1}
	for _, c := range []struct {
		file, flags, header string
		record, other       func(to []byte, i uint64) []byte
	}{
		{"period-60B.pcap", "--measure period", string(pcapHeader()), frames(60, 0), nil},
		{"delay-60B.pcap", "--measure delay", string(pcapHeader()), frames(60, 0), frames(60, 5000)},
		{"delay-1500B.pcap", "--measure delay", string(pcapHeader()), frames(1500, 0), frames(1500, 5000)},
		{"delay.vcd", "--from A --to B", "$timescale 1ns $end $var wire 1 ! A $end $var wire 1 % B $end $enddefinitions $end\n",
			func(to []byte, i uint64) []byte {
				return fmt.Appendf(to, "#%d %s\n", i*1000+i%97, [...]string{"0! 0%", "1!", "1%", "0!"}[i%4])
			}, nil},
		{"delay.sr", "--from A --to B", "capturefile=logic-1\nunitsize=1\nsamplerate=24 MHz\nprobe1=A\nprobe2=B\n",
			func(to []byte, i uint64) []byte {
				return append(to, strings.Repeat(string(rune(a[i%4]+2*second[i%4])), 50+int(i%7))...)
			}, nil},
		{"saleae.csv", "--from A --to B", "Time [s],A,B\n", func(to []byte, i uint64) []byte {
			return fmt.Appendf(to, "%d.%09d,%d,%d\n", i/1e6, i%1e6*1000+i%97, a[i%4], second[i%4])
		}, nil},
		{"scope.csv", "--from A --to B --threshold 1.25V", "x-axis,A,B\nsecond,Volt,Volt\n", func(to []byte, i uint64) []byte {
			return fmt.Appendf(to, "+%d.000E-06,+%d.%06dE+00,+%d.%06dE+00\n", i, 2*a[i/50%4], i*7919%500000, 2*second[i/50%4], i*104729%500000)
		}, nil},
		{"table.csv", "", "seq,device,size,latency_us\n", func(to []byte, i uint64) []byte {
			return fmt.Appendf(to, "%d,%s,%d,%d.%03d\n", i, [...]string{"cable", "hub", "switch"}[i%3], 64<<(i%4), 20+i%13, i*7919%1000)
		}, nil},
	} {
		b.Run(c.file, func(b *testing.B) {
			files := []string{filepath.Join(b.TempDir(), c.file)}
			writeCapture(b, files[0], c.header, c.record)
			if c.other != nil {
				files = append(files, files[0]+"2")
				writeCapture(b, files[1], c.header, c.other)
			}
			size := *importMB * 1e6 * int64(len(files))
			b.SetBytes(size)
			for b.Loop() {
				command := exec.Command(testrig.Binary(), append(append([]string{"import", "--out", b.TempDir()}, files...), strings.Fields(c.flags)...)...)
				testrig.Output(b, command)
				state := command.ProcessState
				b.ReportMetric(float64(state.SysUsage().(*syscall.Rusage).Maxrss)/1024, "peak-MiB")
				b.ReportMetric(float64(size)/1e6/(state.UserTime()+state.SystemTime()).Seconds(), "MB/cpu-s")
			}
		})
	}
}
