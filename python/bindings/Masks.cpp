// Instance masks. A call is often over in microseconds, so dictionaries and lists in their usual
// spelling are read here, and Python is asked only to tidy the others.

#include "Bindings.h"
#include "IO/Masks/MaskList.h"
#include "WithoutGil.h"

#include <cmath>

namespace fillz::python {
namespace {

using io::MaskList;
using io::MaskSize;

template <typename T>
using Vector = py::array_t<T, py::array::c_style | py::array::forcecast>;

py::object tidy(const char *function, py::handle object) {
  return py::module_::import("fillz.masks._spellings").attr(function)(object);
}

/// The items of a list or tuple; none for any other object.
std::span<PyObject *> itemsOf(PyObject *object) {
  if (!PyList_Check(object) && !PyTuple_Check(object))
    return {};
  return {PySequence_Fast_ITEMS(object), static_cast<size_t>(PySequence_Fast_GET_SIZE(object))};
}

/// Whether the object is a list of as many plain numbers as fit `into`.
template <typename Number>
bool readNumbers(PyObject *object, std::span<Number> into) {
  std::span<PyObject *> items = itemsOf(object);
  if (!PyList_CheckExact(object) || items.size() != into.size())
    return false;
  int overflow = 0;
  for (size_t k = 0; k < items.size() && !overflow; ++k) {
    if (PyLong_CheckExact(items[k]))
      into[k] = static_cast<Number>(PyLong_AsLongLongAndOverflow(items[k], &overflow));
    else if (std::is_floating_point_v<Number> && PyFloat_CheckExact(items[k]))
      into[k] = static_cast<Number>(PyFloat_AS_DOUBLE(items[k]));
    else
      return false;
  }
  return !overflow;
}

struct Keys {
  PyObject *size = PyUnicode_InternFromString("size");
  PyObject *counts = PyUnicode_InternFromString("counts");
};

const Keys &keys() {
  static const Keys made;
  return made;
}

bool addUsualDictionary(MaskList &list, PyObject *rle) {
  if (!PyDict_CheckExact(rle))
    return false;
  PyObject *size = PyDict_GetItemWithError(rle, keys().size);
  std::array<int64_t, 2> extents{};
  if (!size || !readNumbers<int64_t>(size, extents))
    return false;
  auto counts = py::reinterpret_borrow<py::object>(PyDict_GetItemWithError(rle, keys().counts));
  if (!counts)
    return false;
  if (PyBytes_Check(counts.ptr())) {
    list.addString(py::reinterpret_borrow<py::bytes>(counts), {extents[0], extents[1]});
    return true;
  }
  if (PyUnicode_Check(counts.ptr())) {
    // One wrong letter stands for any text that is not ASCII.
    list.addString(PyUnicode_IS_ASCII(counts.ptr())
                       ? std::string_view(static_cast<const char *>(PyUnicode_DATA(counts.ptr())),
                                          PyUnicode_GET_LENGTH(counts.ptr()))
                       : "\x80",
                   {extents[0], extents[1]});
    return true;
  }
  std::vector<int64_t> numbers(itemsOf(counts.ptr()).size());
  if (!readNumbers<int64_t>(counts.ptr(), numbers))
    return false;
  list.addCounts(numbers, {extents[0], extents[1]});
  return true;
}

void addDictionary(MaskList &list, py::handle rle) {
  if (addUsualDictionary(list, rle.ptr()))
    return;
  if (PyErr_Occurred())
    throw py::error_already_set();
  if (!addUsualDictionary(list, tidy("tidy_rle", rle).ptr()))
    list.refuse("it is no dictionary of 'size' and 'counts'");
}

/// Calls `visit` with the number of each item. Python code may change the list meanwhile.
template <typename Visit>
void forEachItem(const py::sequence &items, size_t count, Visit visit) {
  Interruption interruption = interruptBySignals();
  for (size_t k = 0; k < count; ++k) {
    visit(k, py::object(items[k]));
    if (k % 64 == 63)
      checkInterruption();
  }
}

/// The masks of a list of dictionaries, or of an array in columns.
MaskList listOf(const py::object &masks) {
  MaskList list;
  if (const Tensor *held = tensorOf(masks)) {
    Tensor tensor = *held;
    WithoutGil released;
    list.addColumns(tensor);
  } else {
    py::sequence rles = masks;
    forEachItem(rles, rles.size(), [&](size_t, py::handle rle) { addDictionary(list, rle); });
  }
  return list;
}

Tensor toArray(const py::object &masks, bool isStack) {
  MaskList list = listOf(masks);
  WithoutGil released;
  return list.toColumns(list.commonSize(), isStack);
}

bool readUsualPolygons(py::handle object, std::vector<io::Polygon> &polygons) {
  std::span<PyObject *> items = itemsOf(object.ptr());
  polygons.resize(items.size());
  for (size_t k = 0; k < items.size(); ++k) {
    polygons[k].resize(itemsOf(items[k]).size());
    if (!readNumbers<double>(items[k], polygons[k]))
      return false;
  }
  // Lists of two numbers may be the corners of one polygon.
  return PyList_CheckExact(object.ptr()) && (polygons.empty() || polygons[0].size() != 2);
}

Tensor draw(const py::sequence &segmentations, int64_t height, int64_t width, bool isStack) {
  MaskList list;
  std::vector<io::Polygon> polygons;
  forEachItem(segmentations, segmentations.size(), [&](size_t, py::handle item) {
    if (PyDict_Check(item.ptr()))
      return addDictionary(list, item);
    if (!readUsualPolygons(item, polygons))
      polygons = tidy("tidy_polygons", item).cast<std::vector<io::Polygon>>();
    list.addPolygons(polygons, {height, width});
  });
  WithoutGil released;
  return list.toColumns({height, width}, isStack);
}

/// Holds one mask at a time, however long the list is.
template <typename T, typename Measure>
py::array measureEach(const py::sequence &rles, py::array_t<T> figures, Measure measure) {
  MaskList list;
  T *first = figures.mutable_data();
  forEachItem(rles, figures.shape(0), [&](size_t k, py::handle rle) {
    addDictionary(list, rle);
    measure(list, first, k);
    list.clear();
  });
  return std::move(figures);
}

py::array areas(const py::sequence &rles) {
  return measureEach(rles, py::array_t<int64_t>(rles.size()),
                     [](const MaskList &list, int64_t *all, size_t k) { all[k] = list.area(0); });
}

py::array boxes(const py::sequence &rles) {
  return measureEach(rles, py::array_t<double>({rles.size(), size_t{4}}),
                     [](const MaskList &list, double *all, size_t k) {
                       auto [left, top, right, bottom] = list.box(0);
                       std::ranges::copy(std::array{left, top, right - left, bottom - top},
                                         all + 4 * k);
                     });
}

py::list toDictionaries(const py::object &masks) {
  MaskList list = listOf(masks);
  Interruption interruption = interruptBySignals();
  py::list rles(list.count());
  for (size_t mask = 0; mask < list.count(); ++mask) {
    py::dict rle;
    rle[py::handle(keys().size)] = std::array{list.size(mask).height, list.size(mask).width};
    rle[py::handle(keys().counts)] = list.toString(mask);
    rles[mask] = rle;
  }
  return rles;
}

auto toPolygons(const py::object &masks) {
  MaskList list = listOf(masks);
  WithoutGil released;
  std::vector<std::vector<std::vector<int64_t>>> polygons(list.count());
  for (size_t mask = 0; mask < list.count(); ++mask)
    polygons[mask] = list.toPolygons(mask);
  return polygons;
}

io::CountShared kernelOf(const py::function &kernel) {
  return [&](const Tensor &a, const Tensor &b) { return kernel(a, b).cast<Tensor>(); };
}

Tensor merge(const py::object &given, bool intersect, const py::function &kernel) {
  MaskList masks = listOf(given);
  Interruption interruption = interruptBySignals();
  MaskSize size = masks.commonSize();
  if (masks.count() == 0)
    throw Error(ErrorKind::Value, "there are no masks to merge");
  MaskList merged = intersect ? masks : masks.packed();
  if (merged.count() > 1) {
    auto row = kernel(merged.toRows(), intersect).cast<Tensor>();
    merged = MaskList();
    merged.addRows(row, size);
  }
  return merged.toColumns(size, /*isStack=*/false);
}

Vector<bool> crowdsOf(const py::object &given, size_t count) {
  if (!given.is_none())
    return given;
  Vector<bool> none(count);
  std::fill_n(none.mutable_data(), count, false);
  return none;
}

py::array scorePairs(const MaskList &detections, const MaskList &truths, const py::object &crowds,
                     const py::function &kernel) {
  Vector<bool> isCrowd = crowdsOf(crowds, truths.count());
  py::array_t<double> scores({detections.count(), truths.count()});
  Interruption interruption = interruptBySignals();
  io::maskIou(detections, truths, {isCrowd.data(), static_cast<size_t>(isCrowd.size())},
              kernelOf(kernel), {scores.mutable_data(), static_cast<size_t>(scores.size())});
  return std::move(scores);
}

py::array iou(const py::object &dt, const py::object &gt, const py::object &crowds,
              const py::function &countShared) {
  MaskList detections = listOf(dt);
  return scorePairs(detections, listOf(gt), crowds, countShared);
}

py::array boundaryIou(const py::object &dt, const py::object &gt, double ratio,
                      const py::function &boundaries, const py::function &countShared) {
  std::array lists{listOf(dt), listOf(gt)};
  if (lists[0].count() > 0 && lists[1].count() > 0 &&
      lists[0].commonSize() == lists[1].commonSize()) {
    auto [height, width] = lists[0].size(0);
    auto rows = static_cast<double>(height), columns = static_cast<double>(width);
    double diagonal = std::sqrt(rows * rows + columns * columns);
    int64_t reach = std::max<int64_t>(std::llrint(std::min(ratio, 1.0) * diagonal), 1);
    Interruption interruption = interruptBySignals();
    // A boundary this wide would be the whole mask.
    for (size_t k = 0; k < lists.size() && 2 * reach < std::min(height, width); ++k) {
      MaskSize taller{height + 2 * reach, width};
      py::object rims = boundaries(lists[k].padded(reach).toRows(), taller.height, reach);
      lists[k] = MaskList();
      lists[k].addRows(rims.cast<Tensor>(), taller);
    }
  }
  return scorePairs(lists[0], lists[1], py::none(), countShared);
}

py::array suppress(const py::object &masks, const Vector<int64_t> &order, double threshold,
                   bool overSmaller, const py::function &kernel) {
  Interruption interruption = interruptBySignals();
  std::vector<int64_t> kept =
      io::suppressMasks(listOf(masks), {order.data(), order.data() + order.size()}, threshold,
                        overSmaller, kernelOf(kernel));
  return py::array_t<int64_t>(kept.size(), kept.data());
}

} // namespace

void bindMasks(py::module_ &module) {
  module.attr("coco_formats") = py::make_tuple(io::cocoMaskFormat, io::cocoFormat);
  module.def("is_in_columns", [](py::handle object) {
    const Tensor *tensor = tensorOf(object);
    return tensor && MaskList::isInColumns(*tensor);
  });
  module.def("draw_masks", draw);
  module.def("masks_to_array", toArray);
  module.def("masks_to_dictionaries", toDictionaries);
  module.def("masks_to_polygons", toPolygons);
  module.def("merge_masks", merge);
  module.def("mask_iou", iou);
  module.def("boundary_iou", boundaryIou);
  module.def("suppress_masks", suppress);
  module.def("coco_areas", areas);
  module.def("coco_boxes", boxes);
}

} // namespace fillz::python
