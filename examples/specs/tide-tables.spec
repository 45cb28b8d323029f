Name: tide-tables
Version: 1.0
Release: 1
Summary: Tide times for an imaginary harbour
License: Apache-2.0
BuildArch: noarch
Requires: tide-data = %{version}-%{release}

%description
Installing this also brings in tide-data. Part of pubhouse's example release.

%install
mkdir -p %{buildroot}/usr/share/tide-tables
echo "high 06:10, low 12:25" > %{buildroot}/usr/share/tide-tables/times.txt

%files
/usr/share/tide-tables
