package boards_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/gen"
	"github.com/myobit/myobit/host/wire"
)

func contents(t *testing.T, dir string) map[string]string {
	t.Helper()
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	files := map[string]string{}
	for _, entry := range entries {
		text, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		require.NoError(t, err)
		files[entry.Name()] = string(text)
	}
	return files
}

func put(t *testing.T, dir, name, text string) {
	t.Helper()
	require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o777))
}

func write(t *testing.T, board string, core wire.Core, dir string, overwrite bool) error {
	t.Helper()
	b, c := named(t, board), gen.Default()
	c.Core = core
	return b.Write(design(t, b, c), dir, overwrite)
}

func TestWritingAgainLeavesOnlyTheNewDesignAndTheUsersFiles(t *testing.T) {
	dir, fresh := filepath.Join(t.TempDir(), "a", "b"), t.TempDir()
	require.NoError(t, write(t, "hx8k", wire.Paper, dir, false))
	mine := map[string]string{"myobit_mine.v": "module myobit_mine (); endmodule", "copy.v": contents(t, dir)["myobit_paper.v"]}
	for name, text := range mine {
		put(t, dir, name, text)
		put(t, fresh, name, text)
	}
	require.NoError(t, write(t, "ulx3s", wire.Sliding, fresh, false))
	for _, overwrite := range []bool{false, true} {
		require.NoError(t, write(t, "ulx3s", wire.Sliding, dir, overwrite))
		require.Equal(t, contents(t, fresh), contents(t, dir))
		require.Subset(t, contents(t, dir), mine)
	}
}

func TestEditedAndForeignFilesAreLostOnlyOnRequest(t *testing.T) {
	fresh := t.TempDir()
	require.NoError(t, write(t, "icestick", wire.Sliding, fresh, false))
	for name, meddle := range map[string]func(dir string){
		"myobit_top.v":   func(dir string) { put(t, dir, "myobit_top.v", "// edited") },
		"myobit_paper.v": func(dir string) { put(t, dir, "myobit_paper.v", "// edited, and of the other core") },
		"myobit.pcf":     func(dir string) { put(t, dir, "myobit.pcf", "# the user's own") },
		" more":          func(dir string) { require.NoError(t, os.Remove(filepath.Join(dir, ".myobit.json"))) },
	} {
		dir := t.TempDir()
		require.NoError(t, write(t, "ulx3s", wire.Paper, dir, false))
		meddle(dir)
		before := contents(t, dir)
		err := write(t, "icestick", wire.Sliding, dir, false)
		require.ErrorIs(t, err, fs.ErrExist)
		require.ErrorContains(t, err, name)
		require.Equal(t, before, contents(t, dir))

		require.NoError(t, write(t, "icestick", wire.Sliding, dir, true))
		require.Equal(t, contents(t, fresh), contents(t, dir))
	}
}

func TestFileInTheFoldersPlace(t *testing.T) {
	dir := t.TempDir()
	put(t, dir, "file", "mine")
	require.ErrorContains(t, write(t, "generic", wire.Sliding, filepath.Join(dir, "file"), true), "output folder")
	require.Equal(t, map[string]string{"file": "mine"}, contents(t, dir))
}
