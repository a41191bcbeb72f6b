package safefile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestOldFileSurvivesRefusalAndFailure(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "out")
	text := func(s string, result error) func(io.Writer) error {
		return func(w io.Writer) error {
			_, err := io.WriteString(w, s)
			return errors.Join(err, result)
		}
	}
	holds := func(want string) {
		got, err := os.ReadFile(path)
		require.NoError(t, err)
		require.Equal(t, want, string(got))
		entries, err := os.ReadDir(dir)
		require.NoError(t, err)
		require.Len(t, entries, 1)
	}
	require.NoError(t, Write(path, false, text("old", nil)))
	require.ErrorIs(t, Write(path, false, text("new", nil)), fs.ErrExist)
	require.ErrorIs(t, Write(path, true, text("half", io.ErrShortWrite)), io.ErrShortWrite)
	holds("old")
	require.NoError(t, Write(path, true, text("new", nil)))
	holds("new")
	require.ErrorContains(t, Write(filepath.Join(dir, "none", "out"), false, text("", nil)), "no folder")
	require.ErrorContains(t, Write(dir, true, text("", nil)), "not a file")
}

func TestFailedWriteNamesTheUsersFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	err := WriteFile(path, false, func(f *os.File) error {
		require.NoError(t, f.Close())
		_, err := f.WriteString("lost")
		return err
	})
	require.EqualError(t, err, "cannot write "+path+": "+os.ErrClosed.Error())
}
