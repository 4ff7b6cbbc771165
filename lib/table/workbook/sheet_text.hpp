#pragma once

#include "kernstop/table.hpp"
#include "table/archive/zip_archive.hpp"

namespace kernstop::table {

/// A sheet of an .xlsx workbook as CSV, so that its titles, totals and footers are found as in any
/// other export. Line k is the sheet's row k. Numbers keep all their digits, and dates are ISO's.
Stream sheet_as_text(const ZipArchive& archive, const ExpansionLimit& limit,
                     const ReadOptions& options, Notes& notes);

}  // namespace kernstop::table
