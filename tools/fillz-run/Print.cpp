#include "Print.h"

#include <iomanip>

namespace fillz::run {
namespace {

constexpr int64_t mostElements = 1000, edge = 3;

struct Printer {
  void print() {
    size_t axis = indices.size();
    if (axis == tensor.rank()) {
      out << tensor.at(indices).str();
      ++printed;
      return;
    }
    int64_t extent = tensor.shape()[axis];
    std::string separator = axis + 1 == tensor.rank() ? ", " : ",\n" + std::string(axis + 1, ' ');
    out << '[';
    for (indices.push_back(0); indices[axis] < extent; ++indices[axis]) {
      out << (indices[axis] == 0 ? "" : separator);
      // At a high rank even the edges are too many.
      if (printed > 10 * mostElements) {
        out << "...";
        break;
      }
      if (isLarge && indices[axis] == edge && extent > 2 * edge) {
        out << "..." << separator;
        indices[axis] = extent - edge;
      }
      print();
    }
    indices.pop_back();
    out << ']';
  }

  std::ostream &out;
  const Tensor &tensor;
  bool isLarge = elementCount(tensor.shape()) > mostElements;
  std::vector<int64_t> indices;
  int64_t printed = 0;
};

} // namespace

void printValues(std::ostream &out, const Tensor &tensor) {
  if (elementCount(tensor.shape()) == 0)
    out << "[]";
  else
    Printer{out, tensor}.print();
  out << '\n';
}

void printStorage(std::ostream &out, const Tensor &tensor) {
  double denseBytes = static_cast<double>(byteSize(tensor.elementType()));
  for (int64_t extent : tensor.shape())
    denseBytes *= static_cast<double>(extent);
  out << typeName(tensor.elementType()) << ' ' << shapeString(tensor.shape()) << ' '
      << tensor.format().str() << ", " << tensor.storedCount() << " values in "
      << tensor.storedBytes() << " bytes";
  if (!tensor.format().isAllDense() && denseBytes != 0)
    out << ", " << std::fixed << std::setprecision(1) << 100.0 * tensor.storedBytes() / denseBytes
        << "% of dense";
  out << '\n';
}

} // namespace fillz::run
