Name: tide-data
Version: 1.0
Release: 1
Summary: Tide heights for an imaginary harbour
License: Apache-2.0
BuildArch: noarch

%description
The heights that tide-tables refers to. Part of pubhouse's example release.

%install
mkdir -p %{buildroot}/usr/share/tide-data
echo "high 4.2 m, low 0.6 m" > %{buildroot}/usr/share/tide-data/heights.txt

%files
/usr/share/tide-data
