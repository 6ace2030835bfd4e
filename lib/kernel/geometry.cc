// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/csl/kernel/geometry.h>

#include "kernel/require.h"

#include <algorithm>
#include <boost/math/constants/constants.hpp>
#include <cctype>
#include <cmath>
#include <locale>

namespace gr::csl::kernel {
namespace {

using boost::math::double_constants::degree;
using boost::math::double_constants::two_pi;

constexpr double farthest = 1e4; // metres

[[noreturn]] void refuse(const std::string& text, const std::string& cause)
{
    constexpr std::size_t shown = 60;
    throw std::invalid_argument(
        join("the geometry '",
             text.size() > shown ? text.substr(0, text.rfind(';', shown)) + ";..." : text,
             "' ",
             cause,
             ": write line:SPACING, circle:RADIUS or one x,y for each antenna, in metres, "
             "such as line:0.05, circle:0.12 or '0,0;0,-0.1;0.1,0'"));
}

std::vector<std::string> split(const std::string& text, char separator)
{
    std::vector<std::string> parts;
    std::istringstream stream(text);
    for (std::string part; std::getline(stream, part, separator);) {
        parts.push_back(part);
    }
    return parts;
}

double metres(const std::string& number, const std::string& text)
{
    std::istringstream stream(number);
    stream.imbue(std::locale::classic());
    double value = 0;
    std::string rest;
    if (!(stream >> value) || stream >> rest) {
        refuse(text, "cannot be read");
    }
    if (std::abs(value) > farthest) {
        refuse(text, join("has a length over ", farthest, " m"));
    }
    return value;
}

std::vector<geometry::position> regular(const std::string& text, int antennas)
{
    std::string shape;
    for (const unsigned char letter : text.substr(0, text.find(':'))) {
        if (std::isspace(letter) == 0) {
            shape += static_cast<char>(std::tolower(letter));
        }
    }
    if (shape != "line" && shape != "circle") {
        refuse(text, "names no known shape");
    }
    const double size = metres(text.substr(text.find(':') + 1), text);
    if (size <= 0) {
        refuse(text, "needs a length above zero");
    }
    std::vector<geometry::position> positions(antennas);
    for (int antenna = 0; antenna < antennas; ++antenna) {
        const double angle = two_pi * antenna / antennas;
        positions[antenna] =
            shape == "line" ? geometry::position{0, -antenna * size}
                            : geometry::position{size * std::cos(angle), -size * std::sin(angle)};
    }
    return positions;
}

std::vector<geometry::position> listed(const std::string& text)
{
    std::vector<geometry::position> positions;
    for (const auto& point : split(text.substr(0, text.find_last_not_of(' ') + 1), ';')) {
        const auto numbers = split(point, ',');
        if (numbers.size() != 2) {
            refuse(text, "cannot be read");
        }
        positions.push_back({metres(numbers[0], text), metres(numbers[1], text)});
    }
    return positions;
}

} // namespace

geometry::geometry(const std::string& text, int antennas)
{
    require(antennas >= 2,
            "a bearing needs two antennas or more, and there is ",
            antennas,
            ": give one input for each antenna, or leave the geometry out");
    d_positions = text.find(':') == std::string::npos ? listed(text) : regular(text, antennas);
    if (static_cast<int>(d_positions.size()) != antennas) {
        refuse(text, join("places ", d_positions.size(), " antennas, but there are ", antennas));
    }
    const auto at_first = [this](const position& each) {
        return each.x == d_positions[0].x && each.y == d_positions[0].y;
    };
    if (std::all_of(d_positions.begin(), d_positions.end(), at_first)) {
        refuse(text, "puts every antenna in one place");
    }
}

std::vector<std::complex<double>> geometry::steering(double frequency, double bearing_deg) const
{
    const double wavenumber = two_pi * frequency / speed_of_light;
    const double ahead = std::cos(bearing_deg * degree);
    const double left = -std::sin(bearing_deg * degree);
    std::vector<std::complex<double>> phasors;
    phasors.reserve(d_positions.size());
    for (const auto& [x, y] : d_positions) {
        phasors.push_back(std::polar(1.0, wavenumber * (x * ahead + y * left)));
    }
    return phasors;
}

} // namespace gr::csl::kernel
