Name: harbour-lights
Version: 1.0
Release: 1
Summary: The lights of an imaginary harbour
License: Apache-2.0
BuildArch: noarch

%description
Completes the harbour group. Part of pubhouse's example release.

%install
mkdir -p %{buildroot}/usr/share/harbour-lights
echo "north pier: green, every 5 s" > %{buildroot}/usr/share/harbour-lights/lights.txt

%files
/usr/share/harbour-lights
