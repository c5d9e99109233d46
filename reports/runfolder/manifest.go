package runfolder

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const maxManifestSize = 256 << 20

func writeManifest(dir string, m *pb.Manifest) error {
	compact, err := protojson.MarshalOptions{UseProtoNames: true}.Marshal(withValidText(m))
	if err != nil {
		return err
	}
	// protojson varies its white space on purpose; Indent makes it the same every time.
	var text bytes.Buffer
	if err := json.Indent(&text, compact, "", " "); err != nil {
		return err
	}
	text.WriteByte('\n')
	if text.Len() > maxManifestSize {
		return fmt.Errorf("the manifest is over the limit of %d MiB", maxManifestSize>>20)
	}
	path := filepath.Join(dir, ManifestFile)
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if _, err = text.WriteTo(file); err == nil {
		err = file.Sync()
	}
	if err = errors.Join(err, file.Close()); err != nil {
		_ = os.Remove(path)
	}
	return err
}

func readManifest(dir string) (*pb.Manifest, error) {
	path := filepath.Join(dir, ManifestFile)
	size, err := regularSize(path)
	if err != nil {
		return nil, err
	}
	if size > maxManifestSize {
		return nil, fmt.Errorf("%s is over the limit of %d MiB", ManifestFile, maxManifestSize>>20)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	// An editor may have saved it with a byte-order mark, or as UTF-16.
	text, err := io.ReadAll(transform.NewReader(file, unicode.BOMOverride(transform.Nop)))
	if err != nil {
		return nil, err
	}
	// The version comes first: a newer format may not fit this schema at all.
	var head struct {
		Format json.Number `json:"format"`
	}
	if json.Unmarshal(text, &head) == nil {
		if format, err := head.Format.Int64(); err == nil && format > Format {
			return nil, fmt.Errorf("it has format %d, and this version reads up to format %d (use a newer benchctl)", format, Format)
		}
	}
	m := new(pb.Manifest)
	if err := (protojson.UnmarshalOptions{DiscardUnknown: true}).Unmarshal(text, m); err != nil {
		return nil, fmt.Errorf("%s: %w", ManifestFile, err)
	}
	if m.GetFormat() < 1 || m.GetFormat() > Format {
		return nil, fmt.Errorf("%s names no known format, so it is not the manifest of a run", ManifestFile)
	}
	return m, nil
}

// regularSize refuses pipes and devices, which could keep a reader waiting for ever.
func regularSize(path string) (int64, error) {
	info, err := os.Stat(path)
	if err != nil {
		return 0, err
	}
	if !info.Mode().IsRegular() {
		return 0, fmt.Errorf("%s is not a regular file", path)
	}
	return info.Size(), nil
}

// withValidText returns a copy of m with bytes that are not UTF-8 replaced.
// Protobuf refuses them, and a file name in Latin-1 must not cost a run its data.
func withValidText(m proto.Message) proto.Message {
	m = proto.Clone(m)
	mendText(m.ProtoReflect())
	return m
}

func mendText(m protoreflect.Message) {
	mend := func(field protoreflect.FieldDescriptor, v protoreflect.Value) protoreflect.Value {
		if field.Kind() == protoreflect.StringKind {
			return protoreflect.ValueOfString(strings.ToValidUTF8(v.String(), "\uFFFD"))
		}
		if field.Message() != nil {
			mendText(v.Message())
		}
		return v
	}
	m.Range(func(field protoreflect.FieldDescriptor, v protoreflect.Value) bool {
		if field.IsList() {
			for i, list := 0, v.List(); i < list.Len(); i++ {
				list.Set(i, mend(field, list.Get(i)))
			}
		} else if !field.IsMap() {
			m.Set(field, mend(field, v))
		}
		return true
	})
}
