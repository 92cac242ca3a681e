package main

import (
	"cmp"
	"compress/gzip"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/klauspost/compress/zstd"

	"certverify/protocol"
	"certverify/protocol/logs"
)

const encodeDescription = "The ending of OUT chooses the format: .csv, .tsv, .json, .jsonl or .npz, and\n" +
	"otherwise MessagePack. A further .gz or .zst compresses it."

// encode writes p as the endings of the name say.
func encode(w io.Writer, name string, p *protocol.Protocol) (err error) {
	switch {
	case isLog(name):
		return logs.Write(w, logs.Format(ending(name)), p)
	case !isCompressed(name):
		return protocol.Write(w, p)
	}
	inner := strings.TrimSuffix(name, filepath.Ext(name))
	if isCompressed(inner) {
		return fmt.Errorf("%s would be compressed twice, and could not be read", name)
	}
	var compressor io.WriteCloser
	if ending(name) == "gz" {
		compressor = gzip.NewWriter(w)
	} else if compressor, err = zstd.NewWriter(w); err != nil {
		return err
	}
	return cmp.Or(encode(compressor, inner, p), compressor.Close())
}

func isLog(name string) bool {
	return slices.Contains([]logs.Format{logs.CSV, logs.TSV, logs.JSON, logs.JSONLines, logs.NPZ}, logs.Format(ending(name)))
}

func isCompressed(name string) bool { return ending(name) == "gz" || ending(name) == "zst" }

// ending returns what follows a name's last dot, in lower case.
func ending(name string) string { return strings.ToLower(strings.TrimPrefix(filepath.Ext(name), ".")) }
