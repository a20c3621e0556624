// Package scan is the one reader of users' files. It takes them as people save
// them: in folders or pipes, gzipped, in any common encoding, with any line ends.
//
// [Open] lists files, and [File.Read] gives each as a [Text], which streams as
// lines, as JSON ([Text.Values]) or as a table ([Text.Rows]). [ReadFile] returns
// a small file whole.
package scan

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/opa-passkey/opa-passkey/internal/base/printable"
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

var errChanged = errors.New("it was replaced or cut while it was read; use a copy")

// Options say how to open files.
type Options struct {
	Stdin io.Reader
	// SpoolDir is the folder for copies of what can be read only once. The default is $TMPDIR.
	SpoolDir string
}

// An Input is the files that a command was given. Close it after use.
type Input struct {
	Files  []*File
	Hidden []string // files and folders passed over for their leading dot
}

// A File can be read many times. Each reading sees the bytes that the file had
// when it was listed, even if it is a live log.
type File struct {
	Path string

	info  fs.FileInfo
	size  int64
	spool *os.File // nil for a regular file
	fault error    // why it cannot be read at all
	read  atomic.Int64
}

// Open lists the files and folders at paths, and copies any pipe among them.
func Open(ctx context.Context, paths []string, options Options) (*Input, error) {
	in := new(Input)
	for _, path := range paths {
		if err := in.add(ctx, path, options); err != nil {
			in.Close()
			if holdsToken(path) {
				return nil, errors.New("an argument is a token, not a file; give it on standard input, as the file -, or use opa-passkey explain")
			}
			return nil, fmt.Errorf("cannot read %s: %w", NameOf(path), withoutPath(err))
		}
	}
	return in, nil
}

// Close releases the copies that [Open] made.
func (in *Input) Close() {
	for _, f := range in.Files {
		if f.spool != nil {
			f.spool.Close()
			_ = os.Remove(f.spool.Name()) // On most systems it is gone already.
		}
	}
}

// Progress is that of all the files. See [Progress].
func (in *Input) Progress() float64 { return Progress(in.Files) }

// Progress returns how far the reading of files has come, from 0 to 1. It may be called from any goroutine.
func Progress(files []*File) float64 {
	var read, size int64
	for _, f := range files {
		read, size = read+f.read.Load(), size+f.size
	}
	return float64(read) / float64(max(size, 1))
}

// Rewind sets the progress of files back, before they are read again.
func Rewind(files []*File) {
	for _, f := range files {
		f.read.Store(0)
	}
}

func (in *Input) add(ctx context.Context, path string, options Options) error {
	if path == Stdin {
		return in.addCopy(ctx, path, options.SpoolDir, func() (io.ReadCloser, error) { return io.NopCloser(options.Stdin), nil })
	}
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if !info.IsDir() && !info.Mode().IsRegular() {
		return in.addCopy(ctx, path, options.SpoolDir, func() (io.ReadCloser, error) { return os.Open(path) })
	}
	in.addTree(path, nil)
	return nil
}

// addTree adds a file, or all that is under a folder, following links.
func (in *Input) addTree(path string, parents []fs.FileInfo) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		in.Files = append(in.Files, &File{Path: path, fault: err})
	case info.Mode().IsRegular():
		in.Files = append(in.Files, &File{Path: path, info: info, size: info.Size()})
	case !info.IsDir():
		in.Files = append(in.Files, &File{Path: path, fault: errors.New("it is not a regular file; name it on the command line to read it")})
	case !slices.ContainsFunc(parents, func(parent fs.FileInfo) bool { return os.SameFile(parent, info) }):
		entries, err := os.ReadDir(path)
		if err != nil {
			in.Files = append(in.Files, &File{Path: path, fault: err})
		}
		for _, entry := range entries {
			if child := filepath.Join(path, entry.Name()); strings.HasPrefix(entry.Name(), ".") {
				in.Hidden = append(in.Hidden, child)
			} else {
				in.addTree(child, append(parents, info))
			}
		}
	}
}

func (in *Input) addCopy(ctx context.Context, path, dir string, open func() (io.ReadCloser, error)) error {
	noRoom := func(err error) error {
		return fmt.Errorf("its copy in %s failed (%w); set TMPDIR to a folder with room, or save it as a file", os.TempDir(), withoutPath(err))
	}
	spool, err := os.CreateTemp(dir, "opa-passkey-input")
	if err != nil {
		return noRoom(err)
	}
	// Where an open file can lose its name, not even SIGKILL leaves tokens behind.
	_ = os.Remove(spool.Name())
	f := &File{Path: path, spool: spool}
	in.Files = append(in.Files, f)

	// Neither opening a pipe nor reading one can be interrupted.
	copied := make(chan error, 1)
	go func() {
		source, err := open()
		if err == nil {
			f.size, err = io.Copy(spool, source)
			source.Close()
		}
		copied <- err
	}()
	select {
	case err := <-copied:
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok && pathErr.Path == spool.Name() {
			return noRoom(err)
		}
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Name is the file's name for people.
func (f *File) Name() string { return NameOf(f.Path) }

// Read hands the file's text to read. The error names the file, and is the one
// that cut the text short, if any did, or else that of read.
func (f *File) Read(ctx context.Context, read func(*Text) error) error {
	err := f.readText(ctx, read)
	if errors.Is(err, ErrBomb) {
		f.fault = ErrBomb
	}
	if err != nil {
		return fmt.Errorf("%s could not be read whole: %w", f.Name(), err)
	}
	return nil
}

func (f *File) readText(ctx context.Context, read func(*Text) error) error {
	if f.fault != nil {
		return withoutPath(f.fault)
	}
	source := f.spool
	if source == nil {
		var err error
		if source, err = os.Open(f.Path); err != nil {
			return withoutPath(err)
		}
		defer source.Close()
		if info, err := source.Stat(); err != nil || !os.SameFile(info, f.info) {
			return errChanged
		}
	}
	var offset int64
	text, err := NewText(readerFunc(func(p []byte) (int, error) {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		if offset == f.size {
			return 0, io.EOF
		}
		n, err := source.ReadAt(p[:min(int64(len(p)), f.size-offset)], offset)
		offset += int64(n)
		f.read.Store(offset)
		if errors.Is(err, io.EOF) {
			return n, errChanged
		}
		return n, withoutPath(err)
	}))
	if err != nil {
		return err
	}
	err = read(text)
	return cmp.Or(text.Err(), err)
}

// NameOf returns a path as a message should give it.
func NameOf(path string) string {
	if path == Stdin {
		return "standard input"
	}
	return printable.Redact(path)
}

func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
