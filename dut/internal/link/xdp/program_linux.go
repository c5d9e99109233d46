package xdp

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/asm"
	bpflink "github.com/cilium/ebpf/link"

	"github.com/hilbench/hilbench/internal/frame"
)

// program hands our frames on queue 0 to the socket, and leaves all else to the kernel.
type program struct {
	sockets  *ebpf.Map
	strays   *ebpf.Map // one word: how many of our frames came on another queue
	code     *ebpf.Program
	attached bpflink.Link
	native   bool // the driver runs it, before the kernel has made a buffer for the frame
}

func (p *program) load(etherType uint16) (err error) {
	if p.sockets, err = ebpf.NewMap(&ebpf.MapSpec{Type: ebpf.XSKMap, KeySize: 4, ValueSize: 4, MaxEntries: 1}); err != nil {
		return err
	}
	if p.strays, err = ebpf.NewMap(&ebpf.MapSpec{Type: ebpf.Array, KeySize: 4, ValueSize: 8, MaxEntries: 1}); err != nil {
		return err
	}
	// Offsets into struct xdp_md, and the verdict that passes a frame on.
	const data, dataEnd, queue, pass = 0, 4, 16, 2
	asLoaded := int32(binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, etherType)))
	p.code, err = ebpf.NewProgram(&ebpf.ProgramSpec{Name: "hilbench", Type: ebpf.XDP, Instructions: asm.Instructions{
		asm.LoadMem(asm.R2, asm.R1, data, asm.Word),
		asm.LoadMem(asm.R3, asm.R1, dataEnd, asm.Word),
		asm.Mov.Reg(asm.R4, asm.R2),
		asm.Add.Imm(asm.R4, frame.EthernetHeader),
		asm.JGT.Reg(asm.R4, asm.R3, "pass"),
		asm.LoadMem(asm.R4, asm.R2, frame.EthernetHeader-2, asm.Half),
		asm.JNE.Imm(asm.R4, asLoaded, "pass"),
		asm.LoadMem(asm.R2, asm.R1, queue, asm.Word),
		asm.JNE.Imm(asm.R2, 0, "stray"),
		asm.LoadMapPtr(asm.R1, p.sockets.FD()),
		asm.Mov.Imm(asm.R3, pass),
		asm.FnRedirectMap.Call(),
		asm.Return(),
		asm.LoadMapValue(asm.R1, p.strays.FD(), 0).WithSymbol("stray"),
		asm.Mov.Imm(asm.R2, 1),
		asm.StoreXAdd(asm.R1, asm.R2, asm.DWord),
		asm.Mov.Imm(asm.R0, pass).WithSymbol("pass"),
		asm.Return(),
	}})
	return err
}

// attach ties the program to the interface for as long as this process lives.
func (p *program) attach(nic *net.Interface, tryNative bool) (err error) {
	options := bpflink.XDPOptions{Program: p.code, Interface: nic.Index, Flags: bpflink.XDPDriverMode}
	if tryNative {
		p.attached, err = bpflink.AttachXDP(options)
		if p.native = err == nil; p.native {
			return nil
		}
	}
	options.Flags = bpflink.XDPGenericMode
	if p.attached, err = bpflink.AttachXDP(options); err != nil {
		return fmt.Errorf("attach an XDP program to %s, which can have only one: %w", nic.Name, err)
	}
	return nil
}

func (p *program) strayFrames() (count uint64) {
	_ = p.strays.Lookup(uint32(0), &count) // an array always has its elements
	return count
}

func (p *program) close() (err error) {
	if p.attached != nil {
		err = p.attached.Close()
	}
	return errors.Join(err, p.code.Close(), p.strays.Close(), p.sockets.Close())
}
