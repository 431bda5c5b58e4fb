// The binary files that users mistake for one that Fillz reads, so that a message can name them.

#include "Formats.h"

namespace fillz::io {

std::string_view describeBinary(ByteView prefix) {
  using namespace std::string_view_literals;
  struct Signature {
    std::string_view bytes, description;
    size_t offset = 0;
  };
  static constexpr Signature signatures[] = {
      {"\x26\xfc\x8f\x88", "a bigWig file, which fillz.tracks.read_bigwig reads"},
      {"\x88\x8f\xfc\x26", "a bigWig file, which fillz.tracks.read_bigwig reads"},
      {"\xeb\xf2\x89\x87", "a bigBed file; convert it with bigBedToBed"},
      {"\x87\x89\xf2\xeb", "a bigBed file; convert it with bigBedToBed"},
      {"BAM\1", "a BAM file; convert it with bedtools bamtobed"},
      {"CRAM\3", "a CRAM file; convert it with bedtools bamtobed"},
      {"BCF\2", "a BCF file"},
      {"TBI\1", "a tabix index"},
      {"\x43\x27\x41\x1a", "a 2bit genome"},
      {"\x1f\x8b\x08", "gzipped twice; unpack it once"},
      {"1AY&SY", "compressed with bzip2; unpack it, or use gzip", 4},
      {"\xfd\x37zXZ", "compressed with xz; unpack it, or use gzip"},
      {"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it, or use gzip"},
      {"\x04\x22\x4d\x18", "compressed with lz4; unpack it, or use gzip"},
      {"PK\3\4", "a zip archive, as .npz and .xlsx files are"},
      {"ustar\0"sv, "a tar archive; unpack it", 257},
      {"ustar  \0"sv, "a tar archive; unpack it", 257},
      {"\xd0\xcf\x11\xe0", "an Excel or other Office file; export it as text"},
      {"\x89HDF", "an HDF5 file"},
      {"n+1\0"sv, "a NIfTI image, which Python's fillz.load reads from a .nii or .nii.gz", 344},
      {"MATLAB 5.0 MAT", "a MATLAB file"},
      {"PAR1\x15", "a Parquet file"},
      {"ARROW1\0"sv, "an Arrow file"},
      {"\xff\xd8\xff", "a JPEG image"},
      {"II*\0"sv, "a TIFF image"},
      {"MM\0*"sv, "a TIFF image"},
      {"\x89PNG", "a PNG image"},
      {"\x93NUMPY", "a .npy array"},
      {"\x89\x46Z\n", "a .fz file"},
      {"\xff\xfe\0\0"sv, "UTF-32; save it as UTF-8"},
      {"\0\0\xfe\xff"sv, "UTF-32; save it as UTF-8"},
  };
  for (const Signature &signature : signatures)
    if (prefix.size() > signature.offset &&
        textOf(prefix).substr(signature.offset).starts_with(signature.bytes))
      return signature.description;
  return {};
}

} // namespace fillz::io
